/** The line under the plots: the fit in a few words, its doubts, and the selected transitions. */

import { Cautions } from "../shared/cautions";
import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count, fixed } from "../shared/format";
import type { Host } from "../shared/host";
import type { BrowserState } from "../shared/wire";

export class Footer {
  readonly el: HTMLElement;
  private readonly summary = h("span", "vb-hint vb-summary");
  private readonly notes: Cautions;
  private readonly position = h("span");
  private readonly stepper: HTMLElement;
  private readonly previous: Button;
  private readonly next: Button;
  private readonly fit: Button;
  private readonly uncrop: Button;

  constructor(host: Host) {
    this.notes = new Cautions(host);
    const small = (label: string, icon: "left" | "right" | "cross", run: () => void) =>
      new Button(label, run, { icon, compact: "always", kind: "quiet" });
    const step = (by: number) => () => host.act("trace_browser.step_transition", { by });
    this.previous = small("Previous transition", "left", step(-1));
    this.next = small("Next transition", "right", step(1));
    const clear = small("Clear the selected transitions", "cross", () =>
      host.act("analysis.clear_selection"),
    );
    const parts = [this.previous.el, this.position, this.next.el, clear.el];
    this.stepper = h("div", { class: "vb-row vb-stepper", hidden: true }, ...parts);
    const hint = "Fit every trace, and choose its number of states by the evidence";
    this.fit = new Button("Fit now", () => host.act("shell.start"), { kind: "primary", hint });
    this.uncrop = new Button("Uncrop", () => host.act("analysis.uncrop"), {
      hint: "Use the whole trace again (Shift+C)",
    });
    this.el = h(
      "div",
      "vb-row vb-foot",
      this.summary,
      this.uncrop.el,
      this.fit.el,
      this.notes.el,
      this.stepper,
    );
  }

  show({ trace, transition, canFit }: BrowserState): void {
    const parts = trace.summary.map((part) => h("span", "", part));
    fill(this.summary, ...parts);
    this.summary.title = trace.summary.join(", ");
    this.notes.show(trace.notes);
    this.uncrop.el.hidden = !trace.crop;
    this.fit.el.hidden = !canFit;
    this.stepper.hidden = !transition;
    if (!transition) return;
    const { cursor: position, total } = transition;
    this.position.textContent =
      position === null
        ? count(total, "transition")
        : `Transition ${fixed(position + 1, 0)} / ${fixed(total, 0)}`;
    this.previous.disable(position === 0 ? "This is the first transition." : null);
    this.next.disable(position === total - 1 ? "This is the last transition." : null);
  }
}
