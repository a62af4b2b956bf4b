/** The tables of a fit's parameters, with their 95 % credible intervals. */
import { swatch, table } from "../shared/controls";
import { h } from "../shared/dom";
import { fixed, percent, significant } from "../shared/format";
import { stateColour } from "../shared/pen";
import type { Estimate, StateRow } from "./types";

type Format = (value: number) => string;

const decimals: Format = (value) => fixed(value, 3);

function estimate([value, low, high]: Estimate, format: Format): HTMLElement {
  const interval = `${format(low)} to ${format(high)}`;
  return h("span", "vb-estimate", format(value), h("span", "vb-hint", interval));
}

function name(state: number): HTMLElement {
  return h("span", "", swatch(stateColour(state), "box"), String(state));
}

export function statesTable(states: StateRow[], isFret: boolean): HTMLElement {
  const format: Format = isFret ? decimals : (value) => significant(value, 4);
  const rows = states.map(({ level, noise, occupancy }, state) => [
    name(state),
    estimate(level, format),
    estimate(noise, format),
    occupancy ? percent(occupancy, occupancy < 0.01 ? 2 : 0) : h("span", "vb-hint", "unused"),
  ]);
  return table(["State", "Level", "Noise σ", "Frames"], rows);
}

export function transitionsTable(states: StateRow[]): HTMLElement {
  const headings = states.map((_, state) => h("span", "", "to ", name(state)));
  const rows = states.map(({ transitions }, state) => [
    name(state),
    ...transitions.map((each) => estimate(each, decimals)),
  ]);
  const element = table(["From", ...headings], rows);
  element.title = "Probabilities per frame. They include the prior's counts, and are not rates.";
  element.classList.add("vb-matrix");
  return element;
}
