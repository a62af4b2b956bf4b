/** The table of a fit's parameters, with their 95 % credible intervals. */

import { swatch, table } from "../shared/controls";
import { h } from "../shared/dom";
import { fixed, percent, significant } from "../shared/format";
import { stateColour } from "../shared/pen";
import type { Estimate } from "../shared/requests";
import type { StateRow } from "../shared/wire";

type Format = (value: number) => string;

const decimals: Format = (value) => fixed(value, 3);

function estimate([value, low, high]: Estimate, format: Format): HTMLElement {
  const interval = `${format(low)}${low < 0 ? " to " : "–"}${format(high)}`;
  return h("span", "vb-estimate", format(value), h("span", "vb-hint", interval));
}

function name(state: number): HTMLElement {
  return h("span", "", swatch(stateColour(state), "box"), String(state));
}

export function posteriorTable(states: StateRow[], isFret: boolean): HTMLElement {
  const format: Format = isFret ? decimals : (value) => significant(value, 4);
  const title =
    "The chance of this transition in one frame. It leans on the prior, and is not a rate.";
  const destinations = states.map((_, state) => h("span", { title }, "P(to ", name(state), ")"));
  const rows = states.map(({ level, noise, occupancy, transitions }, state) => [
    name(state),
    occupancy ? percent(occupancy, occupancy < 0.01 ? 2 : 0) : h("span", "vb-hint", "unused"),
    estimate(level, format),
    estimate(noise, format),
    ...transitions.map((each) => estimate(each, decimals)),
  ]);
  return table(["State", "Frames", "Level", "Noise σ", ...destinations], rows);
}
