/** The scheme that the data need, and those that they cannot tell from it. */

import { rateUnit, tile, VIEW_ONLY } from "../../results/parts";
import { Button, table } from "../../shared/controls";
import { fill, h } from "../../shared/dom";
import { count } from "../../shared/format";
import type { Host } from "../../shared/host";
import type { SchemeFinding, TiedScheme } from "../../shared/wire";
import { DiagramTile } from "./diagram";
import { Frame, type Wording } from "./frame";
import type { Tab } from "./settings";
import {
  evidenceTable,
  rateOf,
  statesTable,
  stepOf,
  timeConstantsTable,
  withArrows,
} from "./tables";

const WORDING: Wording = {
  check: ["scheme_check", "Check of the best scheme"],
  invitation: [
    "The mechanism behind the levels",
    "One level can hide several states with different lifetimes. This finds the states and steps " +
      "that the data need, and says which schemes they cannot tell apart. It can take minutes.",
    "Start the search",
  ],
};

export class SchemeView {
  private readonly sentence = h("p");
  private readonly tried = h("span", "vb-hint vb-clip");
  private readonly rivals = h("div", "vb-stack vb-tables");
  private readonly tables = h("div", "vb-stack vb-tables");
  private readonly diagram: DiagramTile;
  private readonly frame: Frame;
  private buttons: Button[] = [];
  private picked = "";

  constructor(host: Host, tab: Tab) {
    this.diagram = new DiagramTile(host, tab);
    this.frame = new Frame(
      host,
      tab,
      WORDING,
      h("div", { class: "vb-tile vb-finding", "data-tile": "finding" }, this.sentence),
      this.diagram.el,
      tile(
        "table",
        ["Schemes and rates, with 95 % intervals", this.tried],
        h("div", "vb-scroll", this.rivals, this.tables),
      ),
    );
    host.follow(
      "kinetics.scheme",
      (found) => {
        tab.showForm(found?.form);
        if (this.frame.shows(found)) this.show(found);
      },
      { ignore: VIEW_ONLY },
    );
  }

  private show(found: SchemeFinding): void {
    const rivals = found.schemes.map(({ rival }) => rival);
    this.sentence.textContent = withArrows(found.sentence);
    this.tried.textContent = `${count(found.tried, "scheme")} tried`;
    this.buttons = rivals.map(
      ({ name }, place) =>
        new Button(withArrows(name), () => this.pick(found, place), { hint: "Show this scheme" }),
    );
    const heading = "States at each level: steps";
    fill(
      this.rivals,
      evidenceTable(heading, rivals, (_, place) => this.buttons[place]?.el),
    );
    const place = rivals.findIndex(({ name, logEvidence }) => name + logEvidence === this.picked);
    this.pick(found, Math.max(place, 0));
  }

  private pick(found: SchemeFinding, place: number): void {
    const { rival, mechanism, warnings } = found.schemes[place] as TiedScheme;
    this.picked = rival.name + rival.logEvidence;
    for (const [i, button] of this.buttons.entries()) button.press(i === place);
    const rates = mechanism.jumps.map((jump) => [stepOf(mechanism.drawing, jump), rateOf(jump)]);
    fill(
      this.tables,
      rates.length > 0 && timeConstantsTable(mechanism),
      rates.length > 0 && table(["Transition", `Rate (${rateUnit(mechanism.unit)})`], rates),
      statesTable(mechanism),
    );
    this.frame.showCautions(found, warnings);
    this.diagram.show(mechanism, place ? "A tied scheme" : "Best scheme");
  }
}
