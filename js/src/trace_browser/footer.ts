/** The line under the plots: the fit in a few words, its doubts, and the selected transitions. */
import { Button } from "../shared/controls";
import { h } from "../shared/dom";
import { fixed } from "../shared/format";
import type { Host } from "../shared/host";
import type { BrowserState } from "./types";

export class Footer {
  readonly el: HTMLElement;
  private readonly summary = h("span", "vb-clip vb-hint vb-summary");
  private readonly notes = h("span", "vb-clip vb-grow vb-doubts");
  private readonly position = h("span");
  private readonly stepper: HTMLElement;
  private readonly previous: Button;
  private readonly next: Button;
  private readonly fit: Button;

  constructor(host: Host) {
    const small = (label: string, icon: "left" | "right" | "cross", run: () => void) =>
      new Button(label, run, { icon, compact: "always", kind: "quiet" });
    const step = (by: number) => () => host.act("step_transition", { by });
    this.previous = small("Previous transition", "left", step(-1));
    this.next = small("Next transition", "right", step(1));
    const clear = small("Clear the selected transitions", "cross", () =>
      host.act("clear_transitions"),
    );
    const parts = [this.previous.el, this.position, this.next.el, clear.el];
    this.stepper = h("div", { class: "vb-row vb-stepper", hidden: true }, ...parts);
    const hint = "Fit every trace, and choose its number of states by the evidence";
    this.fit = new Button("Fit now", () => host.act("shell.fit"), { kind: "primary", hint });
    this.el = h("div", "vb-row vb-foot", this.summary, this.fit.el, this.notes, this.stepper);
  }

  show({ trace, transition, canFit }: BrowserState): void {
    this.summary.textContent = this.summary.title = trace.summary;
    this.notes.textContent = this.notes.title = trace.notes.join(" ");
    this.fit.el.hidden = !canFit;
    this.stepper.hidden = !transition;
    if (!transition) return;
    const { position, total } = transition;
    const place = position === null ? "–" : fixed(position + 1, 0);
    this.position.textContent = `Transition ${place} / ${fixed(total, 0)}`;
    this.previous.disable(position === 0 ? "This is the first transition." : null);
    this.next.disable(position === total - 1 ? "This is the last transition." : null);
  }
}
