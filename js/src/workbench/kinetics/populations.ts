/** Groups of molecules with rates of their own. */

import { rateUnit, tile, VIEW_ONLY } from "../../results/parts";
import { table } from "../../shared/controls";
import { fill, h } from "../../shared/dom";
import { percent } from "../../shared/format";
import type { Host } from "../../shared/host";
import { linkTo } from "../../shared/remarks";
import type { Group, Grouping } from "../../shared/wire";
import { jumpCell, stateCell } from "../rate_table";
import { Frame, type Wording } from "./frame";
import type { Tab } from "./settings";
import { evidenceTable, rateOf } from "./tables";

const WORDING: Wording = {
  check: ["populations_check", "Model check"],
  invitation: [
    "Molecules that differ",
    "This looks for groups of molecules with the same levels and different rates, static ones " +
      "included, and says whether molecules stay in their group. It can take minutes.",
    "Start the search",
  ],
};

export class PopulationsView {
  private readonly sentence = h("p");
  private readonly shares = h("div", "vb-scroll vb-groups");
  private readonly tables = h("div", "vb-stack vb-tables");

  constructor(host: Host, tab: Tab) {
    const frame = new Frame(
      host,
      tab,
      WORDING,
      h("div", { class: "vb-tile vb-finding", "data-tile": "finding" }, this.sentence),
      tile("diagram", ["Shares, with 95 % intervals"], this.shares),
      tile("table", ["Rates, with 95 % intervals"], h("div", "vb-scroll", this.tables)),
    );
    host.follow(
      "kinetics.populations",
      (found) => {
        tab.showForm(found?.form);
        if (frame.shows(found)) this.show(found);
      },
      { ignore: VIEW_ONLY },
    );
  }

  private show({ sentence, groups, evidence, unit, switching }: Grouping): void {
    this.sentence.textContent = sentence;
    const meaning = switching ? "spends most time in" : "most probably belongs to";
    fill(
      this.shares,
      ...groups.map(shareOf),
      groups.length > 1 && h("p", "vb-hint", `A trace is listed with the one that it ${meaning}.`),
    );
    const rows = (groups[0]?.jumps ?? []).map((jump, row) => [
      jumpCell(
        stateCell(jump.from_level, jump.from_state),
        stateCell(jump.to_level, jump.to_state),
      ),
      ...groups.map(({ jumps }) => rateOf(jumps[row])),
    ]);
    const headings = groups.map((_, place) => `Population ${place} (${rateUnit(unit)})`);
    fill(
      this.tables,
      rows.length > 0 && table(["Transition", ...headings], rows),
      evidenceTable("Number of populations", evidence),
    );
  }
}

function shareOf(group: Group, place: number): HTMLElement {
  const { share, low, high, traces, jumps } = group;
  const span = (name: string, from: number, to: number) =>
    h("span", { class: name, style: `left:${100 * from}%;width:${100 * (to - from)}%` });
  return h(
    "div",
    { class: "vb-group", role: "group", "aria-label": `Population ${place}` },
    h(
      "div",
      "vb-row",
      `Population ${place}`,
      h("strong", "", percent(share)),
      h("span", "vb-hint", `${percent(low)} – ${percent(high)}`),
      group.static && jumps.length > 0 && h("span", "vb-chip", "static"),
      traces.length > 0 && linkTo(traces),
    ),
    h("div", "vb-share", span("vb-whole", 0, share), span("vb-reach", low ?? 0, high ?? 1)),
  );
}
