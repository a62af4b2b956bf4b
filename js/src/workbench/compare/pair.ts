/** Two conditions: the ratio of each rate, and whether it differs. */

import { Board, rateUnit, showNotes, tile, VIEW_ONLY } from "../../results/parts";
import { field, table } from "../../shared/controls";
import { fill, h } from "../../shared/dom";
import { significant } from "../../shared/format";
import type { Host } from "../../shared/host";
import type { Absence, Pair } from "../../shared/wire";
import { estimate, rateOf } from "../kinetics/tables";
import { stepCell, UNFITTED } from "./joint";

const ABOUT =
  "“No difference shown” does not mean that the rates are equal: the interval says how large a " +
  "difference could have been missed. The verdict allows for testing several rates, and p does not.";

export class PairView {
  private readonly menus = ["First condition", "Second condition"].map((label) =>
    h("select", { class: "vb-input", "aria-label": label }),
  ) as [HTMLSelectElement, HTMLSelectElement];
  private readonly cautions = h("div", "vb-stack");
  private readonly numbers = h("div", "vb-stack vb-tables");
  private readonly notes = h("div", "vb-stack");
  private wanted: [string | null, string | null] = [null, null];

  constructor(host: Host, invitation: HTMLElement) {
    const [first, second] = this.menus;
    const choice = h(
      "div",
      "vb-row vb-pair-choice",
      field("First", first),
      field("Second", second),
    );
    const content = h("div", "vb-scroll", this.cautions, this.numbers, this.notes);
    const board = new Board(host, tile("table", ["Ratios, with 95 % intervals"], choice, content));
    host.el.append(board.el);
    const show = (pair: Pair | Absence | null) => {
      if (!pair) board.explain(UNFITTED, invitation);
      else if (board.shows(pair)) this.show(pair);
    };
    const refresh = host.follow("compare.pair", show, {
      ignore: VIEW_ONLY,
      args: () => ({ first: this.wanted[0], second: this.wanted[1] }),
    });
    choice.addEventListener("change", () => {
      this.wanted = [first.value, second.value];
      refresh();
    });
  }

  private show({ choices, chosen, rows, rates, levels, unit, warnings, notes }: Pair): void {
    for (const [i, menu] of this.menus.entries()) {
      fill(menu, ...choices.map((name) => new Option(name, name)));
      menu.value = chosen[i] as string;
    }
    showNotes(this.cautions, warnings);
    showNotes(this.notes, [], [ABOUT, ...notes]);
    const cells = rows.map((row, i) => [
      stepCell(levels, row.from_state, row.to_state),
      ...rates.map((jumps) => rateOf(jumps[i])),
      estimate({ rate: row.ratio, low: row.low, high: row.high }),
      row.p !== null && row.p < 0.001 ? "< 0.001" : significant(row.p, 2),
      row.differs ? h("strong", "", "differs") : h("span", "vb-hint", "no difference shown"),
    ]);
    const headings = ["First", "Second"].map((each) => `${each} (${rateUnit(unit)})`);
    fill(
      this.numbers,
      rows.length > 0 &&
        table(["Transition", ...headings, "Second ÷ first", "p", "Verdict"], cells),
      h("div", "vb-stack", ...rows.map(({ sentence }) => h("p", "", sentence))),
    );
  }
}
