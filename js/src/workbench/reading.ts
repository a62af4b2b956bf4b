/** The options that settle how a file is read, and advice in which a click sets one. */
import { parse } from "../results/parts";
import { type Child, fill, h } from "../shared/dom";
import type { Mention, OpeningState, ReadingControl } from "../shared/wire";

export type ReadingOptions = OpeningState["options"];
export type Advice = (string | Mention)[];

// Roles that were chosen for one table say nothing of the table that these bring.
const OTHER_TABLE = ["dataset", "transpose", "format"];

export class ReadingForm {
  readonly el = h("div", "vb-reading");
  values: ReadingOptions = {};
  private readonly inputs = new Map<string, HTMLInputElement | HTMLSelectElement>();

  constructor(private readonly onChange: () => void) {}

  build(controls: Record<string, ReadingControl>): void {
    this.inputs.clear();
    fill(this.el, ...Object.entries(controls).map(([name, each]) => this.field(name, each)));
  }

  show(values: ReadingOptions): void {
    this.values = values;
    for (const [name, input] of this.inputs) {
      const value = values[name] ?? null;
      input.value = input.tagName === "SELECT" ? JSON.stringify(value) : String(value ?? "");
      input.toggleAttribute("data-set", value !== null);
    }
  }

  set(name: string, value: Mention["value"]): void {
    const roles: ReadingOptions = OTHER_TABLE.includes(name) ? { columns: null } : {};
    this.show({ ...this.values, ...roles, [name]: value });
    this.onChange();
  }

  /** The text, with a button for each setting that it suggests. */
  worded(advice: Advice): Child[] {
    return advice.map((part) => {
      if (typeof part === "string") return part;
      const { words, option, value } = part;
      if (value === null || value === this.values[option]) return words;
      const offer = h("button", { type: "button", class: "vb-offer" }, words.slice(1, -1));
      offer.addEventListener("click", () => this.set(option, value));
      return offer;
    });
  }

  /** The fields that this advice names stand out. */
  mark(advice: Advice): void {
    const named = advice.map((part) => typeof part !== "string" && part.option);
    for (const [name, input] of this.inputs)
      input.toggleAttribute("data-named", named.includes(name));
  }

  private field(name: string, { label, hint, choices, unset }: ReadingControl): HTMLElement {
    const option = (value: unknown, words: string) => new Option(words, JSON.stringify(value));
    const input = choices.length
      ? h("select", "vb-input", option(null, unset), ...choices.map((each) => option(...each)))
      : h("input", { class: "vb-input", spellcheck: "false", placeholder: unset });
    const read = (text: string) => {
      if (choices.length) return JSON.parse(text);
      const number = name === "frame_time" && parse(text);
      return typeof number === "number" ? number : text.trim() || null;
    };
    input.ariaLabel = label;
    input.addEventListener("change", () => this.set(name, read(input.value)));
    this.inputs.set(name, input);
    const unit = name === "frame_time" && " (s)";
    return h("label", { title: hint }, h("span", "vb-hint vb-clip", label, unit), input);
  }
}
