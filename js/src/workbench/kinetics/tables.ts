/** The tables of a fitted scheme, and of the evidence for its rivals. */

import { intervalText, type Rate, timeUnit } from "../../results/parts";
import { table } from "../../shared/controls";
import { type Child, h } from "../../shared/dom";
import { fixed, percent, significant } from "../../shared/format";
import type { Drawing, Jump, JumpRate, Mechanism, Rival } from "../../shared/wire";
import { jumpCell, rateCells, stateCell } from "../rate_table";

const EVIDENCE =
  "How well the data support a model. Higher is better; a gap under 3 is a close call.";

/** States that share a level need their numbers to be told apart. */
export function prefixOf({ ranks, levels }: Drawing, state: number): string {
  return levels.length < ranks.length ? `${state}: ` : "";
}

/** In the colour of its level. */
export function stateOf(drawing: Drawing, state: number): HTMLElement {
  const rank = drawing.ranks[state] as number;
  return stateCell(drawing.levels[rank] as number, rank, prefixOf(drawing, state));
}

export function stepOf(drawing: Drawing, jump: Jump): HTMLElement {
  return jumpCell(stateOf(drawing, jump.from_state), stateOf(drawing, jump.to_state));
}

export function rateOf(jump: JumpRate | null | undefined): HTMLElement {
  if (!jump) return h("span", "vb-hint", "–");
  const levels = `FRET ${fixed(jump.from_level, 2)} → ${fixed(jump.to_level, 2)}`;
  return h("span", { class: "vb-pair", title: levels }, ...rateCells(jump));
}

export function withArrows(text: string): string {
  return text.replaceAll("<->", "\u00a0⇄\u00a0").replaceAll("->", "\u00a0→\u00a0");
}

export function estimate(value: Rate): HTMLElement {
  return h("span", "vb-pair", significant(value.rate), h("span", "vb-hint", intervalText(value)));
}

export function statesTable({ states, unit, drawing, wanderMemory }: Mechanism): HTMLElement {
  const rows = states.map((each) => [
    stateOf(drawing, each.state),
    estimate({ rate: each.lifetime, low: each.lifetime_low, high: each.lifetime_high }),
    percent(each.occupancy, 1),
    wanderMemory ? `± ${significant(each.wander, 2)}` : h("span", "vb-hint", "none"),
  ]);
  const memory = wanderMemory ? ` (memory ${significant(wanderMemory, 2)} ${timeUnit(unit)})` : "";
  const title = "The standard deviation of the level's drift within one molecule";
  const wander = h("span", { title }, `Wander${memory}`);
  return table(["State", `Lifetime (${timeUnit(unit)})`, "Occupancy", wander], rows);
}

export function timeConstantsTable({ timeConstants, unit }: Mechanism): HTMLElement {
  const levels = [...new Set(timeConstants.map(({ level }) => level))];
  const rows = timeConstants.map((each) => [
    stateCell(each.level, levels.indexOf(each.level)),
    estimate({
      rate: each.time_constant,
      low: each.time_constant_low,
      high: each.time_constant_high,
    }),
    percent(each.amplitude),
  ]);
  return table(["Dwells at", `Time constant (${timeUnit(unit)})`, "Share of dwells"], rows);
}

/** `name` gives the first cell of each row. Evidence counts from that of the chosen model. */
export function evidenceTable(
  heading: string,
  rivals: Rival[],
  name: (rival: Rival, place: number) => Child = (rival) => withArrows(rival.name),
): HTMLElement {
  const base = rivals.find(({ chosen }) => chosen)?.logEvidence ?? 0;
  const why = "Its levels overlap, or one of them is only an exchange too fast for the camera";
  const rows = rivals.map((rival, place) => {
    const lead = rival.logEvidence - base;
    const outcome = rival.chosen ? "chosen" : `${lead > 0 ? "+" : ""}${fixed(lead, 1)}`;
    const passedOver = rival.chosen ? " · not resolved" : " · not resolved, so passed over";
    return [
      name(rival, place),
      fixed(rival.logEvidence, 1),
      h(
        "span",
        "",
        h(rival.chosen ? "strong" : "span", "", outcome),
        !rival.resolved && h("span", { class: "vb-doubtful", title: why }, passedOver),
      ),
    ];
  });
  const element = table(
    [heading, h("span", { title: EVIDENCE }, "Log evidence"), "Against the chosen"],
    rows,
  );
  element.classList.add("vb-rivals");
  return element;
}
