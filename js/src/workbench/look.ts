/** The fields that give a figure its title, size and limits. Each figure keeps its own. */

import { type Entry, entry } from "../results/parts";
import { field, toggle } from "../shared/controls";
import { h } from "../shared/dom";
import type { FigureLook } from "../shared/wire";

const FIELDS = [
  ["title", "Title", "none"],
  ["size", "Size (cm)", "width, height"],
  ["x", "x axis", "low, high"],
  ["y", "y axis", "low, high"],
] as const;

export class LookFields {
  readonly el = h("div", "vb-look");
  private readonly inputs = new Map<(typeof FIELDS)[number][0], Entry>();
  private readonly dyes = toggle("Both dyes", (dyes) => this.change({ dyes }));
  private look: FigureLook = {};

  constructor(private readonly onChange: (look: FigureLook) => void) {
    for (const [name, label, placeholder] of FIELDS) {
      const change = () => this.change({ [name]: input.el.value });
      const input: Entry = entry(label, change, { width: 0, placeholder });
      this.inputs.set(name, input);
      this.el.append(field(label, input.el));
    }
    this.el.append(this.dyes.el);
  }

  show(figure: string, look: FigureLook = {}): void {
    this.look = look;
    for (const [name, input] of this.inputs) input.set(look[name]);
    this.dyes.set(this.look.dyes ?? false);
    this.dyes.el.style.display = figure === "trace" ? "" : "none";
  }

  private change(change: FigureLook): void {
    this.look = { ...this.look, ...change };
    this.onChange(this.look);
  }
}
