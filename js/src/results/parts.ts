/** Pieces that the views of results share: cards, typed fields, notes and the wording of rates. */
import { isAbsence } from "../shared/requests";
import type { Absence } from "../shared/wire";
import "./parts.css";
import { Button, type Control, Placeholder } from "../shared/controls";
import { type Child, fill, h } from "../shared/dom";
import { significant } from "../shared/format";
import type { Host } from "../shared/host";
import type { Level } from "../shared/notices";
import { type Remark, withLink } from "../shared/remarks";

/** Topics of change that alter no summary. */
export const VIEW_ONLY = ["job", "saved", "history", "current", "visible", "selection", "marks"];

/** Python sends null for an interval's end that is infinite. */
export interface Rate {
  rate: number | null;
  low: number | null;
  high: number | null;
}

/** A titled cell of a `.vb-tiles` grid, in the grid area named `area`. */
export function tile(area: string, heading: Child[], ...content: Child[]): HTMLElement {
  const [title, ...rest] = heading;
  const head = h("div", "vb-tile-head", h("span", "vb-title", title), ...rest);
  const attributes = { class: "vb-tile", "data-tile": area, style: `grid-area:${area}` };
  return h("section", attributes, head, ...content);
}

/** The scrolling space below a panel's bar: its tiles, or why there is nothing to show. */
export class Board {
  readonly el: HTMLElement;
  readonly tiles: HTMLElement;
  private readonly placeholder = new Placeholder();

  constructor(
    private readonly host: Host,
    ...tiles: Child[]
  ) {
    this.tiles = h("div", "vb-tiles", ...tiles);
    this.el = h("div", "vb-board", this.tiles, this.placeholder.el);
    host.el.append(h("div", { class: "vb-updating", "aria-hidden": "true" }, "Updating…"));
  }

  /** Whether a reply has something to show. If not, its reason takes the place of the tiles. */
  shows<Shown extends object>(reply: Shown | Absence): reply is Shown {
    this.explain(isAbsence(reply) ? reply : undefined);
    return !isAbsence(reply);
  }

  explain(absence: Absence | undefined, action?: Node): void {
    this.tiles.hidden = Boolean(absence);
    this.placeholder.hide();
    if (!absence) return;
    const fit = new Button("Fit", () => this.host.act("shell.start"), { kind: "primary" });
    this.placeholder.show(absence.title, absence.detail, action ?? (absence.canFit && fit.el));
  }
}

export function note(level: Level, ...content: Child[]): HTMLElement {
  return h("div", { class: "vb-note", "data-level": level }, h("span", "vb-grow", ...content));
}

export function showNotes(element: HTMLElement, warnings: Remark[], remarks: Remark[] = []): void {
  fill(
    element,
    ...warnings.map((each) => note("warning", ...withLink(each))),
    ...remarks.map((each) => h("p", "vb-hint", ...withLink(each))),
  );
}

/** What is typed: a number, a list of numbers, null if blank, or else the text for Python to judge. */
export type Typed = number | number[] | string | null;

export function parse(text: string): Typed {
  const numbers = text
    .replaceAll("−", "-")
    .split(/[\s,;[\]]+/)
    .filter(Boolean)
    .map(Number);
  if (!numbers.length) return null;
  if (!numbers.every(Number.isFinite)) return text.trim();
  return numbers.length === 1 ? (numbers[0] as number) : numbers;
}

interface EntryOptions {
  /** In characters. */
  width?: number;
  placeholder?: string;
  hint?: string;
}

export interface Entry extends Control<Typed | undefined> {
  el: HTMLInputElement;
  get(): Typed;
}

/** A field that reports on Enter or on leaving it. `set` never overwrites unfinished typing. */
export function entry(
  label: string,
  onChange: (value: Typed) => void,
  { width = 6, placeholder, hint }: EntryOptions = {},
): Entry {
  const el = h("input", {
    class: "vb-input",
    type: "text",
    spellcheck: "false",
    autocomplete: "off",
    "aria-label": label,
    title: hint,
    placeholder,
    style: width ? `width:calc(${width}ch + 20px)` : undefined,
  });
  let typing = false;
  el.addEventListener("input", () => {
    typing = true;
  });
  el.addEventListener("blur", () => {
    typing = false;
  });
  el.addEventListener("change", () => {
    typing = false;
    onChange(parse(el.value));
  });
  const set = (value: Typed | undefined) => {
    if (!typing) el.value = Array.isArray(value) ? value.join(", ") : String(value ?? "");
  };
  return { el, set, get: () => parse(el.value) };
}

export function stepper(noun: string, step: (by: number) => void): [Button, Button, HTMLElement] {
  const previous = new Button(`Previous ${noun}`, () => step(-1), {
    icon: "left",
    compact: "always",
  });
  const next = new Button(`Next ${noun}`, () => step(1), { icon: "right", compact: "always" });
  return [previous, next, h("div", "vb-segmented", previous.el, next.el)];
}

/** "1/s" as "s⁻¹", and "1/frame" as "per frame". */
export function rateUnit(unit: string): string {
  return unit === "1/s" ? "s⁻¹" : "per frame";
}

/** The unit of time that goes with a unit of rates. */
export function timeUnit(unit: string): string {
  return unit === "1/s" ? "s" : "frames";
}

export function intervalText({ low, high }: Rate): string {
  if (low === null) return "no interval";
  return `${significant(low)} ${low < 0 ? "to" : "–"} ${high === null ? "∞" : significant(high)}`;
}

/** The fewest and the most states to try, or whatever else `name` says. */
export class StatesField {
  readonly el: HTMLElement;
  private readonly fewest: Entry;
  private readonly most: Entry;

  constructor(onChange: (states: Typed[]) => void = () => {}, name = "States") {
    const end = (label: string) => entry(label, () => onChange(this.get()), { width: 2 });
    this.fewest = end(`Fewest ${name.toLowerCase()}`);
    this.most = end(`Most ${name.toLowerCase()}`);
    const word = (text: string) => h("span", "vb-hint", text);
    this.el = h("div", "vb-field", word(name), this.fewest.el, word("to"), this.most.el);
  }

  get(): Typed[] {
    return [this.fewest.get(), this.most.get()];
  }

  set([fewest, most]: [number, number]): void {
    this.fewest.set(fewest);
    this.most.set(most);
  }
}
