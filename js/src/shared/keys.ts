/** A widget's keys, and the sheet that lists them. */
import { Button } from "./controls";
import { fill, h, isShown } from "./dom";

export interface Binding {
  /** As in `KeyboardEvent.key`, after "Ctrl+" and "Shift+" where they apply: "Ctrl+Shift+Z". */
  keys: string[];
  help: string;
  /** Without it, the entry only describes a gesture in the help. */
  run?(key: string): void;
  /** Whether holding the key down counts as one press. */
  once?: boolean;
}

interface Group {
  title: string;
  owner: Element;
  bindings: Binding[];
}

const GLYPHS: Record<string, string> = { Left: "←", Right: "→", Up: "↑", Down: "↓" };

function keyName(event: KeyboardEvent): string {
  if (event.key === " ") return "Space";
  const isSymbol = event.key.length === 1 && !/[a-z]/i.test(event.key);
  if (isSymbol && event.getModifierState("AltGraph")) return event.key;
  const control = event.ctrlKey || event.metaKey ? "Ctrl+" : "";
  const alt = event.altKey && !isSymbol ? "Alt+" : "";
  // Some keyboards need Shift for a digit or a symbol, so there it does not count.
  const shift = event.shiftKey && !isSymbol ? "Shift+" : "";
  return control + alt + shift + (event.key.length === 1 ? event.key.toUpperCase() : event.key);
}

/** Whether the focused control needs this key for itself. */
function belongsToControl(target: Element, key: string): boolean {
  if (target.matches("[type=range], [type=radio]")) return /^(Arrow|Page|Home|End)/.test(key);
  if (target.matches("button, summary, a, [type=checkbox]"))
    return key === "Space" || key === "Enter";
  return target.matches("input, textarea, select");
}

export class Keys {
  private readonly groups: Group[] = [];
  private readonly columns = h("div", "vb-help-columns");
  private readonly sheet: HTMLElement;

  constructor(private readonly root: HTMLElement) {
    const options = { icon: "cross", compact: "always", kind: "quiet" } as const;
    const close = new Button("Close the help", () => this.toggleHelp(), options);
    const bar = h("div", "vb-bar", h("strong", "vb-grow", "Keys and mouse"), close.el);
    const attributes = { class: "vb-help", role: "dialog", "aria-label": "Keys and mouse" };
    this.sheet = h("div", { ...attributes, hidden: true }, bar, this.columns);
    root.append(this.sheet);
    root.addEventListener("keydown", (event) => this.handle(event));
  }

  /** The bindings work while `owner` is shown. A later group overrides an earlier one. */
  add(title: string, owner: Element, bindings: Binding[]): void {
    this.groups.unshift({ title, owner, bindings });
  }

  toggleHelp(): void {
    const groups = this.active().reverse();
    fill(this.columns, ...groups.map(describe));
    this.sheet.hidden = !this.sheet.hidden;
    this.root.focus({ preventScroll: true });
  }

  private active(): Group[] {
    return this.groups.filter((group) => isShown(group.owner));
  }

  private handle(event: KeyboardEvent): void {
    // The browser's autofill sends key events that have no key.
    if (!event.key) return;
    const key = keyName(event);
    // In JupyterLab, X would cut the widget's own cell. Only saving the notebook gets through.
    this.root.toggleAttribute("data-lm-suppress-shortcuts", key !== "Ctrl+S");
    if (key === "Ctrl+S") return;
    event.stopPropagation();
    if (event.defaultPrevented) return;
    if (key === "Escape" && !this.sheet.hidden) {
      this.toggleHelp();
    } else if (!belongsToControl(event.target as Element, key)) {
      const bindings = this.active().flatMap((group) => group.bindings);
      const binding = bindings.find((each) => each.run && each.keys.includes(key));
      if (binding) event.preventDefault();
      if (!(event.repeat && binding?.once)) binding?.run?.(key);
    } else if (key === "Escape") {
      this.root.focus({ preventScroll: true });
    }
  }
}

function describe({ title, bindings }: Group): HTMLElement {
  const rows = bindings.flatMap(({ keys, help }) => {
    const shown = keys.length > 4 ? [`${keys[0]} – ${keys.at(-1)}`] : keys;
    const caps = shown.map((key) => key.replace(/Arrow(\w+)/, (_, way) => GLYPHS[way] ?? way));
    return [h("div", "", ...caps.map((cap) => h("span", "vb-key", cap))), h("div", "", help)];
  });
  return h("section", "", h("div", "vb-title", title), h("div", "vb-help-rows", ...rows));
}
