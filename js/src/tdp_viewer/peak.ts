/** The selected transitions: their box, count, rate and survival, and stepping through them. */

import { excerpt } from "../results/excerpt";
import { entry, intervalText, rateUnit, stepper, tile, VIEW_ONLY } from "../results/parts";
import { showSurvival } from "../results/survival";
import { Cautions } from "../shared/cautions";
import { Button, Placeholder, swatch } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { fixed, significant } from "../shared/format";
import type { Host } from "../shared/host";
import type { Range } from "../shared/pen";
import { Plot } from "../shared/plot";
import type { Peak, SelectedBox } from "../shared/wire";
import type { Box } from "./map";

export class PeakView {
  readonly tiles: HTMLElement[];
  private readonly ends = ["Before, from", "Before, to", "After, from", "After, to"].map((label) =>
    entry(label, () => this.selectTyped(), { width: 4.6 }),
  );
  private readonly numbers = h("div", "vb-peak-numbers");
  private readonly remark = h("p", "vb-hint");
  private readonly cautions: Cautions;
  private readonly noDwells = new Placeholder();
  private readonly place = h("span");
  private readonly plot: Plot;
  private readonly clear: Button;
  private readonly steps: Button[];
  private readonly refreshPeak: () => void;
  private shownBox = "";

  constructor(
    private readonly host: Host,
    private readonly onBox: (box: Box | null) => void,
    toBrowser?: () => void,
  ) {
    this.plot = new Plot(host, "Survival of the dwells before these transitions", [4, 8, 0, 0]);
    this.plot.el.append(this.noDwells.el);
    this.cautions = new Cautions(host);
    this.clear = new Button("Clear", () => host.act("analysis.clear_selection"), {
      hint: "Remove the box (Escape)",
    });
    const [previous, next, stepping] = stepper("transition", (by) =>
      host.act("analysis.step_transition", { n: by }),
    );
    this.steps = [previous, next];
    const label = h("span", "vb-hint vb-clip vb-grow");
    const trace = excerpt("transition", (text) => {
      label.textContent = label.title = text;
    });
    const browse =
      toBrowser && new Button("Show in Traces", toBrowser, { icon: "zoom", compact: "always" });
    const key = h("span", "vb-series", h("span", "", swatch("accent", "dash"), "one rate"));
    this.tiles = [
      tile(
        "peak",
        ["Selection", this.cautions.el, this.clear.el],
        h("div", "vb-peak", this.numbers, this.fields()),
        this.remark,
      ),
      tile("survival", ["Survival", key], this.plot.el),
      tile("excerpt", [this.place, label, stepping, browse?.el], host.mount(trace)),
    ];
    this.refreshPeak = host.follow("tdp_viewer.peak", (peak) => this.showPeak(peak), {
      ignore: VIEW_ONLY,
    });
    host.follow("tdp_viewer.box", (box) => this.showBox(box), { ignore: ["job", "saved"] });
  }

  select(box: Box): void {
    void this.host.act("tdp_viewer.select", box);
  }

  private fields(): HTMLElement {
    const row = (name: string, first: number) => [
      h("span", "vb-hint", name),
      this.ends[first]?.el,
      h("span", "vb-hint", "to"),
      this.ends[first + 1]?.el,
    ];
    return h("div", "vb-box-fields", ...row("Before", 0), ...row("After", 2));
  }

  private selectTyped(): void {
    const ends = this.ends.map((end) => end.get());
    if (ends.includes(null)) return;
    // Python says what is wrong with anything but a number.
    void this.host.act("tdp_viewer.select", {
      before: ends.slice(0, 2) as Range,
      after: ends.slice(2) as Range,
    });
  }

  private showBox(selection: SelectedBox | null): void {
    const ends = selection ? [...selection.before, ...selection.after] : [];
    // A step also counts as a change of selection, and must not cost a new rate.
    if (String(ends) !== this.shownBox) {
      this.shownBox = String(ends);
      for (const [i, end] of this.ends.entries()) end.set(ends[i]);
      this.refreshPeak();
    }
    this.onBox(selection);
    const none = "Drag a box round a peak first.";
    this.clear.disable(selection ? null : "No transitions are selected.");
    for (const step of this.steps) step.disable(selection?.total ? null : none);
    const { cursor = null, total = 0 } = selection ?? {};
    this.place.textContent =
      cursor === null ? "Current trace" : `${fixed(cursor + 1, 0)} of ${fixed(total, 0)}`;
  }

  private showPeak(peak: Peak | null): void {
    const [low = null, high = null] = peak?.interval ?? [];
    const hasRate = peak !== null && peak.rate !== null;
    const rate = hasRate ? `${significant(peak.rate)} ${rateUnit(peak.unit)}` : "–";
    const interval = hasRate
      ? `95 %: ${intervalText({ rate: peak.rate, low, high }).replaceAll(" – ", "–")}`
      : "rate";
    fill(
      this.numbers,
      h(
        "div",
        "",
        h("div", "vb-figure", fixed(peak?.count, 0)),
        h("div", "vb-hint", "transitions"),
      ),
      h("div", "", h("div", "vb-figure", rate), h("div", "vb-hint", interval)),
    );
    const invitation = "Drag a box round a peak, or type its limits here.";
    this.cautions.show(peak?.warnings ?? []);
    this.remark.textContent = peak?.notes.join(" ") ?? invitation;
    showSurvival(this.plot, peak?.survival ? [peak.survival] : [], () => "accent");
    this.noDwells.hide();
    if (!peak?.survival)
      this.noDwells.show("", peak ? "The box is empty." : "No peak is selected.");
  }
}
