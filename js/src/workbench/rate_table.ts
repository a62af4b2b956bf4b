/** The cells of the tables of rates and of states. */

import { intervalText } from "../results/parts";
import { swatch } from "../shared/controls";
import { type Child, h } from "../shared/dom";
import { fixed, significant } from "../shared/format";
import { stateColour } from "../shared/pen";
import type { JumpRate } from "../shared/wire";

/** Without a `state`, a level that has no colour in this view. */
export function stateCell(level: number, state?: number, name = ""): HTMLElement {
  const colour = state === undefined ? "muted" : stateColour(state);
  return h("span", "", swatch(colour, "dot"), name, fixed(level, 2));
}

export function jumpCell(from: Child, to: Child): HTMLElement {
  return h("span", "", from, h("span", "vb-arrow vb-hint", " → "), to);
}

/** A rate that cannot be told from zero shows as its upper limit. */
export function rateText({ rate, high, note }: JumpRate): string {
  return note === "upper limit" && high !== null ? `< ${significant(high)}` : significant(rate);
}

export function rateCells(jump: JumpRate): Child[] {
  const isDoubtful = jump.note !== "" && jump.note !== "upper limit";
  const rate = h(
    "strong",
    { class: isDoubtful ? "vb-doubtful" : "", title: jump.note },
    rateText(jump),
  );
  const remark = isDoubtful && h("div", "vb-doubtful", jump.note);
  return [rate, h("span", "vb-hint", intervalText(jump), remark)];
}
