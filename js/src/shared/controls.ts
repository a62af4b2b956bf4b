/** Labelled controls. Each has its element as `el`, and `set` shows a value without firing. */
import { type Child, fill, h } from "./dom";
import { type Icon, icon } from "./icons";

export interface Control<Value> {
  el: HTMLElement;
  set(value: Value): void;
}

interface ButtonOptions {
  icon?: Icon;
  /** Show the icon alone: always, or once the panel is narrow. */
  compact?: "always" | "narrow";
  hint?: string;
  kind?: "primary" | "quiet";
}

export class Button {
  readonly el: HTMLButtonElement;
  private readonly text: HTMLElement;
  private hint: string;

  constructor(label: string, onClick: () => void, options: ButtonOptions = {}) {
    this.hint = options.hint ?? (options.compact ? label : "");
    this.text = h("span", "vb-button-text", label);
    this.el = h(
      "button",
      {
        type: "button",
        class: "vb-button",
        title: this.hint,
        "aria-label": label,
        "data-kind": options.kind,
        "data-compact": options.compact,
      },
      options.icon && icon(options.icon),
      this.text,
    );
    this.el.addEventListener("click", () => this.el.ariaDisabled === "true" || onClick());
  }

  /** Disable the button and say why, or enable it with null. It stays focusable either way. */
  disable(reason: string | null): void {
    this.el.ariaDisabled = String(reason !== null);
    this.el.title = reason ?? this.hint;
  }

  press(pressed: boolean): void {
    this.el.ariaPressed = String(pressed);
  }

  relabel(label: string, hint = this.hint): void {
    this.text.textContent = this.el.ariaLabel = label;
    this.el.title = this.hint = hint;
  }
}

export interface Choice<Value> extends ButtonOptions {
  value: Value;
  label: string;
}

/** Joined buttons, of which one is pressed. */
export function segmented<Value>(
  label: string,
  choices: Choice<Value>[],
  onChange: (value: Value) => void,
): Control<Value> {
  const set = (value: Value) => {
    for (const [i, button] of buttons.entries()) button.press(choices[i]?.value === value);
  };
  const choose = (value: Value) => {
    set(value);
    onChange(value);
  };
  const buttons = choices.map((each) => new Button(each.label, () => choose(each.value), each));
  const attributes = { class: "vb-segmented", role: "group", "aria-label": label };
  return { el: h("div", attributes, ...buttons.map((button) => button.el)), set };
}

export function toggle(label: string, onChange: (on: boolean) => void): Control<boolean> {
  const input = h("input", { type: "checkbox", role: "switch", class: "vb-switch" });
  input.addEventListener("change", () => onChange(input.checked));
  return {
    el: h("label", "vb-field", input, label),
    set: (on) => {
      input.checked = on;
    },
  };
}

export function select<Value extends string>(
  label: string,
  choices: Choice<Value>[],
  onChange: (value: Value) => void,
): Control<Value> {
  const options = choices.map((choice) => new Option(choice.label, choice.value));
  const input = h("select", { class: "vb-input", "aria-label": label }, ...options);
  input.addEventListener("change", () => onChange(input.value as Value));
  return {
    el: field(label, input),
    set: (value) => {
      input.value = value;
    },
  };
}

export interface SliderOptions {
  min: number;
  max: number;
  /** Whether equal distances mean equal factors. */
  log?: boolean;
  /** In decades, on a logarithmic slider. */
  step: number;
  hint?: string;
  format(value: number): string;
}

/** A slider that fires all through a drag. It lays out as three cells of a `.vb-sliders` grid. */
export function slider(
  label: string,
  options: SliderOptions,
  onInput: (value: number) => void,
): Control<number> {
  const position = (value: number) => (options.log ? Math.log10(value) : value);
  const { min, max, step } = options;
  const input = h("input", { type: "range", "aria-label": label });
  Object.assign(input, { min: position(min), max: position(max), step });
  const output = h("span", "vb-number");
  const show = (value: number) => {
    output.textContent = input.ariaValueText = options.format(value);
  };
  input.addEventListener("input", () => {
    const raw = input.valueAsNumber;
    const value = options.log ? Number((10 ** raw).toPrecision(2)) : raw;
    show(value);
    onInput(value);
  });
  return {
    el: h(
      "label",
      { class: "vb-slider", title: options.hint },
      h("span", "", label),
      input,
      output,
    ),
    set: (value) => {
      input.valueAsNumber = position(value);
      show(value);
    },
  };
}

/** A control with its label before it. */
export function field(label: string, ...control: Child[]): HTMLElement {
  return h("label", "vb-field", h("span", "vb-hint", label), ...control);
}

export function table(headings: Child[], rows: Child[][]): HTMLTableElement {
  const head = h("tr", "", ...headings.map((cell) => h("th", { scope: "col" }, cell)));
  const body = rows.map((row) => h("tr", "", ...row.map((cell) => h("td", "", cell))));
  return h("table", "vb-table", h("thead", "", head), h("tbody", "", ...body));
}

/** A sample of a series' colour, for a legend. `colour` names a token, such as "donor". */
export function swatch(colour: string, shape: "line" | "dash" | "box" | "dot" = "line"): Node {
  return h("span", { class: "vb-swatch", "data-shape": shape, style: `color:var(--vb-${colour})` });
}

/** Covers its positioned parent with a message, when there is nothing to show. */
export class Placeholder {
  readonly el = h("div", { class: "vb-placeholder", hidden: true });

  show(title: string, ...details: Child[]): void {
    fill(this.el, h("strong", "", title), ...details.map((each) => each && h("div", "", each)));
    this.el.hidden = false;
  }

  hide(): void {
    this.el.hidden = true;
  }
}
