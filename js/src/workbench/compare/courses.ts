/** Rates and occupancies against the condition, with the curve of each rate's law. */

import { rateUnit, tile } from "../../results/parts";
import { fill, h } from "../../shared/dom";
import type { Host } from "../../shared/host";
import { type Pen, type Range, stateColour } from "../../shared/pen";
import { type Axis, Plot, padded } from "../../shared/plot";
import type { Course, JointFit } from "../../shared/wire";
import { jumpCell, stateCell } from "../rate_table";

const MOST_LETTERS = 60;
// Where the axis has only names, the points of one condition stand side by side within this.
const DODGE = 0.5;

export class Courses {
  readonly el = h("div", "vb-courses");
  private readonly plots: Plot[] = [];

  constructor(private readonly host: Host) {}

  /** A plot for each pair of states, and one of the occupancies. */
  show(fit: JointFit): void {
    const { rates, occupancies, levels } = fit;
    const { variable } = fit;
    const isEyring = variable === "temperature";
    const pairs = rates
      .filter(({ state, to }) => state < (to as number))
      .map((up) => [up, ...rates.filter(({ state, to }) => state === up.to && to === up.state)]);
    const named = (state: number) => stateCell(levels[state] as number, state);
    const key = (courses: Course[]) =>
      h(
        "span",
        "vb-series",
        ...courses.map(({ state, to }) =>
          to === null ? named(state) : jumpCell(named(state), (levels[to] as number).toFixed(2)),
        ),
      );
    const unit = rateUnit(fit.unit);
    const label = isEyring ? `Rate / T (${unit} K⁻¹)` : `Rate (${unit})`;
    const tiles = [...pairs, occupancies].map((courses, place) => {
      this.plots[place] ??= new Plot(this.host, "Against the condition", [6, 12, 0, 0]);
      const plot = this.plots[place];
      const isRate = courses !== occupancies;
      const title = !isRate ? "Occupancy" : isEyring ? "Eyring plot" : "Rates";
      plot.el.ariaLabel = `${title} against the condition`;
      const y: Axis = isRate
        ? { range: logRange(courses.flatMap(reach)), log: true, label, size: 44 }
        : { range: [0, 1], label: "Share of the time", size: 34 };
      const x = axisOf(fit, courses, isRate);
      plot.show({ x, y, draw: (pen) => draw(pen, courses, variable ? 0 : DODGE) });
      return tile("auto", [title, key(courses)], plot.el);
    });
    fill(this.el, ...tiles);
  }
}

function axisOf(fit: JointFit, courses: Course[], isRate: boolean): Axis {
  const { variable, groups, valueUnit } = fit;
  if (variable === null) {
    // Names would run into one another, so many conditions go by their numbers in the table.
    const areNamed = groups.join("   ").length <= MOST_LETTERS;
    const stride = areNamed ? 1 : Math.ceil(groups.length / 15);
    return {
      range: [-0.5, groups.length - 0.5],
      ticks: [...groups.keys()].filter((place) => place % stride === 0),
      format: (place) => (areNamed ? (groups[place] ?? "") : String(place + 1)),
      label: areNamed ? "Condition" : "Condition, as numbered in the table",
      size: 18,
    };
  }
  const xs = courses.flatMap(({ points }) => [...points.x]);
  const [least, most] = [Math.min(...xs), Math.max(...xs)];
  if (variable === "temperature") {
    const label = isRate ? "1000 / T (K⁻¹)" : "Temperature (K)";
    return { range: padded([least, most], 0.08), label, size: 18 };
  }
  const log = least > 0 && most > 5 * least;
  const range = log ? logRange(xs) : padded([least, most]);
  return { range, log, label: `Concentration${valueUnit && ` (${valueUnit})`}`, size: 18 };
}

/** What the axis must hold. The far end of a vague interval would flatten all else. */
function reach({ points: { y, low, high } }: Course): number[] {
  return [...y].flatMap((value, i) => [
    value,
    Math.max(low[i] as number, value / 5),
    Math.min(high[i] as number, value * 5),
  ]);
}

function logRange(values: number[]): Range {
  const logs = values.map(Math.log10).filter(Number.isFinite);
  const [low, high] = logs.length ? [Math.min(...logs), Math.max(...logs)] : [0, 0];
  // Any less than a factor of five may hold fewer than two ticks.
  const margin = Math.max(0.06 * (high - low), (0.72 - (high - low)) / 2);
  return [10 ** (low - margin), 10 ** (high + margin)];
}

function draw(pen: Pen, courses: Course[], dodge: number): void {
  for (const [place, { state, points, law, doubtful }] of courses.entries()) {
    const shift = dodge * ((place + 0.5) / courses.length - 0.5);
    const colour = stateColour(state);
    if (law) {
      pen.band(law.x, law.low, law.high, colour, 0.16);
      pen.line(law.x, law.y, colour, { width: 1.5 });
    }
    for (const [i, x] of points.x.map((each) => each + shift).entries()) {
      pen.line([x, x], [points.low[i] as number, points.high[i] as number], colour, { width: 1.3 });
      pen.dots([x], [points.y[i] as number], colour, 3.2, doubtful[i]);
    }
  }
}
