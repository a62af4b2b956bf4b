/** The arguments of `vb.load` that settle how a file is read. Its messages use these names. */
import { parse } from "../results/parts";
import { fill, h } from "../shared/dom";

import type { OpeningState } from "../shared/wire";

type ReadingOptions = OpeningState["options"];

const TYPED = {
  frame_time: "seconds, as in 0.1",
  columns: "donor,acceptor",
  dataset: "array or sheet",
  encoding: "as in cp932",
};
const CHOSEN: Record<string, [string | boolean, string][]> = {
  format: [],
  label_row: [
    [true, "True: labels"],
    [false, "False: data"],
  ],
  transpose: [
    [true, "True: time across"],
    [false, "False: time down"],
  ],
  decimal: [
    [".", "point"],
    [",", "comma"],
  ],
  first_laser: [
    ["donor", "donor"],
    ["acceptor", "acceptor"],
  ],
};
const HINTS: Record<string, string> = {
  frame_time: "Seconds from one frame to the next. It overrides the files' own.",
  columns:
    "By position, as in time,donor,acceptor (- skips a column), or by heading, as in " +
    "donor=Cy3,acceptor=Cy5",
  dataset: "The one array, group or sheet to read from a file that holds several",
  encoding: "The code page of text that is not Unicode",
  format: "The program whose layout the files have",
  label_row: "Whether a first row of numbers holds labels",
  transpose: "Whether time runs along the rows",
  decimal: "The decimal mark, for numbers such as 1,234",
  first_laser: "For Ha lab .traces recorded with alternating lasers",
};
const DETECT = JSON.stringify(null);

export class ReadingForm {
  readonly el = h("div", "vb-reading");
  private readonly inputs = new Map<string, HTMLInputElement | HTMLSelectElement>();

  constructor() {
    for (const [name, placeholder] of Object.entries(TYPED)) {
      this.add(name, h("input", { class: "vb-input", spellcheck: "false", placeholder }));
    }
    for (const [name, choices] of Object.entries(CHOSEN)) {
      this.add(name, h("select", "vb-input", ...options(choices)));
    }
  }

  get values(): ReadingOptions {
    const read = (name: string, text: string) => {
      if (name in CHOSEN) return JSON.parse(text);
      // People copy the value from a message, quotation marks and all.
      const bare = text.trim().replace(/^(["'])(.*)\1$/, "$2");
      return name === "frame_time" ? parse(bare) : bare || null;
    };
    return Object.fromEntries(
      [...this.inputs].map(([name, { value }]) => [name, read(name, value)]),
    );
  }

  /** The fields that `message` names stand out. */
  show(values: ReadingOptions, formats: string[], message: string): void {
    const format = this.inputs.get("format") as HTMLSelectElement;
    fill(format, ...options(formats.map((name) => [name, name])));
    for (const [name, input] of this.inputs) {
      const value = values[name] ?? null;
      input.value = name in CHOSEN ? JSON.stringify(value) : String(value ?? "");
      if (name in CHOSEN && !input.value) input.value = DETECT;
      input.toggleAttribute("data-named", message.includes(`${name}=`));
    }
  }

  private add(name: string, input: HTMLInputElement | HTMLSelectElement): void {
    input.ariaLabel = name;
    this.inputs.set(name, input);
    this.el.append(h("label", { title: HINTS[name] }, h("span", "vb-hint", name), input));
  }
}

function options(choices: [string | boolean, string][]): HTMLOptionElement[] {
  const rest = choices.map(([value, label]) => new Option(label, JSON.stringify(value)));
  return [new Option("detect", DETECT), ...rest];
}
