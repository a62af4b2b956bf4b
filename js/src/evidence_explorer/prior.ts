/** Sliders for the prior. They refit the current trace; a button refits them all. */

import { Button, type Control, type SliderOptions, slider } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { fixed, significant } from "../shared/format";
import type { Host } from "../shared/host";
import type { Explored, PriorValues } from "../shared/wire";

type Name = keyof PriorValues;

const SLIDERS: Record<Name, [label: string, hint: string]> = {
  mean: ["Level", "The level that a state is expected to have"],
  beta: ["Level weight", "How many frames that expectation is worth"],
  sigma: ["Noise σ", "The noise that a state is expected to have"],
  v: ["Noise weight", "How many frames that expectation is worth"],
  stay: ["Dwell weight", "Imagined frames without a transition. More favours long dwells"],
  transition: [
    "Jump weight",
    "Imagined transitions to each other state. More favours short dwells",
  ],
};

/** Each slider reaches well to both sides of the fitted prior, whatever the signal's unit. */
function reach(name: Name, prior: PriorValues): SliderOptions {
  const hint = SLIDERS[name][1];
  const value = prior[name];
  if (name === "mean") {
    const step = 10 ** Math.round(Math.log10(prior.sigma / Math.sqrt(prior.beta) / 10));
    const format = (level: number) => (step === 0.01 ? fixed(level, 2) : significant(level));
    return { min: value - 50 * step, max: value + 50 * step, step, hint, format };
  }
  const factor = name === "sigma" ? 10 : 100;
  const least = name === "stay" || name === "transition" ? 0.01 : 0;
  const [min, max] = [Math.max(least, value / factor), value * factor];
  return { min, max, log: true, step: 0.05, hint, format: (each) => significant(each, 2) };
}

export class PriorSliders {
  readonly el = h("div", "vb-prior");
  private readonly grid = h("div", "vb-sliders");
  private readonly actions: HTMLElement;
  private readonly apply: Button;
  private readonly reset: Button;
  private sliders = new Map<Name, Control<number>>();
  private centredOn = "";
  private unsent: Partial<PriorValues> = {};
  private sending = false;

  constructor(private readonly host: Host) {
    const refit = async () =>
      (await host.act("evidence_explorer.use_prior")) === null && host.act("shell.start");
    this.apply = new Button("Refit all traces", refit, {
      kind: "primary",
      hint: "Fit the whole data set again with this prior",
    });
    this.reset = new Button("Reset", () => host.act("evidence_explorer.reset_prior"));
    this.actions = h("div", "vb-row", this.apply.el, this.reset.el);
    this.el.append(this.grid, this.actions);
  }

  show(prior: Explored["prior"]): void {
    this.actions.hidden = !prior;
    const centre = JSON.stringify(prior?.fitted ?? null);
    if (centre !== this.centredOn) this.build(prior?.fitted);
    this.centredOn = centre;
    if (!prior) return;
    if (prior.tried || prior.isDefault) this.reset.relabel("Reset", "Go back to the fits' prior");
    else this.reset.relabel("Defaults", "Try the default prior, that of the vbFRET paper");
    this.reset.disable(!prior.tried && prior.isDefault ? "This is the default prior." : null);
    this.apply.disable(prior.tried ? null : "Move a slider first.");
    // An answer that is already out of date must not pull a slider back in mid-drag.
    if (this.sending) return;
    for (const [name, control] of this.sliders) control.set((prior.tried ?? prior.fitted)[name]);
  }

  private build(fitted?: PriorValues): void {
    const names = fitted ? (Object.keys(SLIDERS) as Name[]) : [];
    const make = (name: Name) =>
      slider(SLIDERS[name][0], reach(name, fitted as PriorValues), (value) =>
        this.send(name, value),
      );
    this.sliders = new Map(names.map((name) => [name, make(name)]));
    const absent =
      "This fit shares one model among all traces, so a prior cannot be tried on one trace alone.";
    const rows = [...this.sliders.values()].map(({ el }) => el);
    fill(this.grid, ...rows, !fitted && h("span", "vb-hint vb-no-prior", absent));
  }

  /** One request at a time, with the latest values, so that a drag leaves no queue behind it. */
  private async send(name: Name, value: number): Promise<void> {
    this.unsent[name] = value;
    if (this.sending) return;
    this.sending = true;
    while (Object.keys(this.unsent).length) {
      const changes = this.unsent;
      this.unsent = {};
      await this.host.act("evidence_explorer.try_prior", changes);
    }
    this.sending = false;
  }
}
