/** Survival curves of dwell times, on a logarithmic scale, where one rate gives a straight line. */

import type { Pen, Values } from "../shared/pen";
import type { Axis, Plot } from "../shared/plot";
import type { SurvivalCurve } from "../shared/wire";

const LOWEST = 0.008;
// A long tail of a few dwells would squeeze all the others into a corner.
const TAIL = 0.03;

export function steps(pen: Pen, xs: Values, ys: Values, colour: string, width = 1.5): void {
  const length = Math.max(0, 2 * xs.length - 1);
  const corners = (values: Values, lead: number) =>
    Array.from({ length }, (_, i) => values[(i + lead) >> 1] as number);
  pen.line(corners(xs, 1), corners(ys, 0), colour, { width });
}

/** Axes that reach to where the last of the curves has died away. */
export function survivalAxes(curves: [Values, Values][], unit: string): { x: Axis; y: Axis } {
  const ends = curves.map(([times, fraction]) => {
    const last = Array.from(fraction).findIndex((value) => value < TAIL);
    return times[last < 0 ? times.length - 1 : last] ?? 0;
  });
  return {
    x: { range: [0, 1.3 * Math.max(...ends, 0) || 1], label: `Dwell time (${unit})`, size: 18 },
    y: { range: [LOWEST, 1.15], label: "Survival", log: true, size: 34 },
  };
}

export function showSurvival(
  plot: Plot,
  curves: SurvivalCurve[],
  colourOf: (i: number) => string,
): void {
  plot.show({
    ...survivalAxes(
      curves.map(({ times, fraction }) => [times, fraction]),
      curves[0]?.unit ?? "s",
    ),
    draw: (pen) => {
      for (const [i, curve] of curves.entries()) {
        const { times, fraction, fitTimes, fitFraction, twoFraction } = curve;
        pen.line(fitTimes, fitFraction, colourOf(i), { dash: [4, 3] });
        if (twoFraction) pen.line(fitTimes, twoFraction, colourOf(i), { dash: [1, 3] });
        steps(pen, times, fraction, colourOf(i));
      }
    },
  });
}
