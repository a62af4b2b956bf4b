/** The joint fit: its cautions, findings and tables, beside the plots against the condition. */

import { Board, note, rateUnit, showNotes, tile, VIEW_ONLY } from "../../results/parts";
import { table } from "../../shared/controls";
import { type Child, fill, h } from "../../shared/dom";
import { count, percent } from "../../shared/format";
import type { Host } from "../../shared/host";
import type { Constant, JointFit } from "../../shared/wire";
import { Fold } from "../kinetics/frame";
import { estimate, evidenceTable, rateOf } from "../kinetics/tables";
import { jumpCell, stateCell } from "../rate_table";
import { Courses } from "./courses";

const MOST_SENTENCES = 5;

export const UNFITTED = {
  title: "Rates across the conditions",
  detail:
    "The joint fit gives all conditions the same FRET levels, and each its own rates. It allows " +
    "for the camera's exposure, and needs no fit of the single traces. It can take minutes.",
  canFit: false,
};

export class JointView {
  private readonly cautions = h("div", "vb-stack");
  private readonly numbers = h("div", "vb-stack vb-tables");
  private readonly notes = new Fold();
  private readonly misfits = new Fold();
  private readonly more = new Fold();
  private readonly courses: Courses;

  constructor(host: Host, invitation: HTMLElement) {
    this.courses = new Courses(host);
    const content = h("div", "vb-scroll", this.cautions, this.numbers);
    const findings = tile("table", ["Findings, with 95 % intervals"], content);
    const board = new Board(host, findings, this.courses.el);
    host.el.append(board.el);
    const show = (fit: JointFit | null) => {
      board.explain(fit ? undefined : UNFITTED, invitation);
      if (fit) this.show(fit);
    };
    host.follow("compare.joint_fit", show, { ignore: VIEW_ONLY });
  }

  private show(fit: JointFit): void {
    const { warnings, notes, misfits, sentences, laws, equilibria, rates, levels } = fit;
    showNotes(this.cautions, warnings);
    // Without laws there is a sentence for each rate of each condition, which may be hundreds.
    const cut = sentences.length > MOST_SENTENCES ? 1 : sentences.length;
    const [shown, rest] = [sentences.slice(0, cut), sentences.slice(cut)];
    const link = (text: string) => h("span", "vb-link", text);
    const isHollow = rates.some(({ doubtful }) => doubtful.includes(true));
    fill(
      this.numbers,
      misfits.length > 0 &&
        this.misfits.show([link("Where the data and the model differ")], misfits),
      notes.length > 0 && note("info", this.notes.showNotes(notes)),
      h("div", "vb-stack", ...shown.map((each) => h("p", "", each))),
      rest.length > 0 && this.more.show([link(count(rest.length, "more finding"))], rest),
      !misfits.length && h("p", "vb-hint", "The data agree with simulations of the model."),
      laws.length > 0 && constantsTable("Transition and its law", laws, levels, true),
      equilibria.length > 0 && constantsTable("Equilibrium", equilibria, levels),
      rates.length > 0 && ratesTable(fit),
      isHollow && h("p", "vb-hint", "In the plots, a hollow point is a doubtful rate or a limit."),
      occupanciesTable(fit),
      evidenceTable("Number of levels", fit.evidence),
    );
    this.courses.show(fit);
  }
}

export function stepCell(levels: number[], from: number, to: number): HTMLElement {
  return jumpCell(stateCell(levels[from] as number, from), stateCell(levels[to] as number, to));
}

function constantsTable(
  heading: string,
  constants: Constant[],
  levels: number[],
  hasLaws = false,
): HTMLElement {
  const rows = constants.map((each, i) => {
    const before = constants[i - 1];
    const isNew = before?.from_state !== each.from_state || before.to_state !== each.to_state;
    return [
      isNew &&
        h(
          "div",
          "",
          stepCell(levels, each.from_state, each.to_state),
          hasLaws && h("div", "vb-hint", each.law),
        ),
      h(
        "span",
        "vb-wrapped",
        each.parameter,
        each.unit && h("span", "vb-hint", `, in ${each.unit}`),
      ),
      estimate({ rate: each.value, low: each.low, high: each.high }),
    ];
  });
  return table([heading, "Constant", "Value"], rows);
}

function groupCell({ groups, replicates, variable }: JointFit, place: number): Child {
  const name = groups[place] as string;
  const repeats = (replicates[place] as number) > 1 && ` ×${replicates[place]}`;
  return h(
    "span",
    { class: "vb-condition", title: name + (repeats ? `: ${replicates[place]} replicates` : "") },
    variable === null && h("span", "vb-hint", `${place + 1}.\u00a0`),
    h("span", "vb-clip", name),
    repeats && h("span", "vb-hint", repeats.replace(" ", "\u00a0")),
  );
}

function ratesTable(fit: JointFit): HTMLElement {
  const { groups, jumps, levels, unit } = fit;
  const steps = (jumps[0] ?? []).map((each) => stepCell(levels, each.from_state, each.to_state));
  const rows = groups.map((_, place) => [
    groupCell(fit, place),
    ...(jumps[place] ?? []).map(rateOf),
  ]);
  return h("div", "vb-wide", table([`Rates (${rateUnit(unit)})`, ...steps], rows));
}

function occupanciesTable(fit: JointFit): HTMLElement {
  const { groups, occupancies, levels } = fit;
  const rows = groups.map((_, place) => [
    groupCell(fit, place),
    ...occupancies.map(({ points: { y, low, high } }) =>
      h(
        "span",
        "vb-pair",
        percent(y[place], 1),
        h("span", "vb-hint", `${percent(low[place], 1)} – ${percent(high[place], 1)}`),
      ),
    ),
  ]);
  const states = levels.map((level, state) => stateCell(level, state));
  return h("div", "vb-wide", table(["Occupancy", ...states], rows));
}
