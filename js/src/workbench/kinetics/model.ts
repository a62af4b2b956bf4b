/** The exposure model, with its rates beside those from dwell times, and the verdict on blur. */

import { note, rateUnit, tile, VIEW_ONLY } from "../../results/parts";
import { Button, table } from "../../shared/controls";
import { fill, h } from "../../shared/dom";
import { fixed } from "../../shared/format";
import type { Host } from "../../shared/host";
import { prefixed } from "../../shared/remarks";
import type { Jump, KineticModel } from "../../shared/wire";
import { jumpCell, stateCell } from "../rate_table";
import { DiagramTile } from "./diagram";
import { Frame, type Wording } from "./frame";
import type { Tab } from "./settings";
import { evidenceTable, rateOf, statesTable, stepOf, timeConstantsTable } from "./tables";

const WORDING: Wording = {
  check: ["model_check", "Model check"],
  invitation: [
    "Rates that allow for the camera's exposure",
    "One model of all kept traces, free of the bias that blur and missed events put into dwell " +
      "times. It needs no fit of the single traces.",
    "Fit the model",
  ],
};

export class ModelView {
  private readonly tables = h("div", "vb-stack vb-tables");
  private readonly verdict = h("div", { class: "vb-tile vb-verdict", "data-tile": "verdict" });
  private readonly diagram: DiagramTile;
  private readonly match: Button;
  private readonly weigh: Button;

  constructor(host: Host, tab: Tab) {
    this.diagram = new DiagramTile(host, tab);
    this.weigh = tab.starter("Blur or intermediate?", "verdict");
    this.match = new Button("Match the levels", () => host.act("kinetics.match_levels"), {
      hint: "Work out the dwell-time rates between the levels of this model",
    });
    const heading = ["Rates, with 95 % intervals"];
    const numbers = tile("table", heading, h("div", "vb-scroll", this.tables));
    const frame = new Frame(host, tab, WORDING, this.diagram.el, numbers, this.verdict);
    host.follow(
      "kinetics.state",
      ({ form, model }) => {
        tab.showForm(model?.form, form);
        const ofDwells = model?.dwellWarnings.map((each) => prefixed("Dwell times: ", each)) ?? [];
        const shown = model && { ...model, notes: [...model.notes, ...ofDwells] };
        if (frame.shows(shown)) this.show(shown);
      },
      { ignore: VIEW_ONLY },
    );
  }

  private show(model: KineticModel): void {
    const { mechanism, verdict, evidence, whyNoDwell } = model;
    const { ranks, levels } = mechanism.drawing;
    const areCounts = evidence.every(({ name }) => /^\d+$/.test(name));
    fill(
      this.tables,
      this.otherLevels(model),
      model.rows.length > 0 && ratesTable(model),
      statesTable(mechanism),
      levels.length < ranks.length && timeConstantsTable(mechanism),
      evidenceTable(areCounts ? "Number of levels" : "States at each level: steps", evidence),
      whyNoDwell && h("p", "vb-hint", whyNoDwell),
    );
    fill(
      this.verdict,
      verdict
        ? h("p", "", h("strong", "", "Blur or intermediate? "), verdict)
        : h("div", "", this.weigh.el),
    );
    this.diagram.show(mechanism);
  }

  private otherLevels({ rows, mechanism }: KineticModel): HTMLElement | null {
    const { ranks, levels } = mechanism.drawing;
    const strays = rows.flatMap(({ kinetics, dwell }) =>
      kinetics || !dwell ? [] : fixed(dwell.from_level, 2),
    );
    // A dwell-time rate can never be paired with states that share a level.
    if (levels.length < ranks.length) return null;
    if (!strays.length || rows.some(({ kinetics, dwell }) => kinetics && dwell)) return null;
    const listed = [...new Set(strays)].join(", ");
    const remark = note("info", `Dwell times gave other levels: ${listed} (last rows).`);
    remark.append(this.match.el);
    return remark;
  }
}

function ratesTable({ rows, mechanism, cleaned, whyNoDwell }: KineticModel): HTMLElement {
  const unit = rateUnit(mechanism.unit);
  const cells = rows.map(({ kinetics, dwell }) => {
    const { from_level, to_level } = (kinetics ?? dwell) as Jump;
    const step = kinetics
      ? stepOf(mechanism.drawing, kinetics)
      : jumpCell(stateCell(from_level), stateCell(to_level));
    return [step, rateOf(kinetics), ...(whyNoDwell ? [] : [rateOf(dwell)])];
  });
  const dwell = whyNoDwell ? [] : [`Dwell times${cleaned ? ", cleaned" : ""} (${unit})`];
  return table(["Transition", `Exposure model (${unit})`, ...dwell], cells);
}
