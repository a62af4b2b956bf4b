/** The fields that give a figure its title, size and limits. Each figure keeps its own. */

import { field, toggle } from "../shared/controls";
import { h } from "../shared/dom";
import type { FigureLook } from "../shared/wire";

const FIELDS = [
  ["title", "Title", "none"],
  ["size", "Size (cm)", "width, height"],
  ["x", "x limits", "low, high"],
  ["y", "y limits", "low, high"],
] as const;

export class LookFields {
  readonly el = h("div", "vb-look");
  readonly looks: Record<string, FigureLook> = {};
  private readonly inputs = new Map<(typeof FIELDS)[number][0], HTMLInputElement>();
  private readonly dyes = toggle("Both dyes", (dyes) => this.change({ dyes }));
  private figure = "";

  constructor(private readonly onChange: () => void) {
    for (const [name, label, placeholder] of FIELDS) {
      const input = h("input", { class: "vb-input", placeholder, spellcheck: "false" });
      input.addEventListener("change", () => this.change({ [name]: input.value }));
      this.inputs.set(name, input);
      this.el.append(field(label, input));
    }
    this.el.append(this.dyes.el);
  }

  get look(): FigureLook {
    return this.looks[this.figure] ?? {};
  }

  show(figure: string): void {
    this.figure = figure;
    for (const [name, input] of this.inputs) input.value = this.look[name] ?? "";
    this.dyes.set(this.look.dyes ?? false);
    this.dyes.el.style.display = figure === "trace" ? "" : "none";
  }

  private change(change: FigureLook): void {
    this.looks[this.figure] = { ...this.look, ...change };
    this.onChange();
  }
}
