/** A FRET histogram. */

import type { Pen } from "../shared/pen";
import type { Plot } from "../shared/plot";
import type { Bars } from "../shared/wire";

/** `peak` is the greatest height of whatever `drawOver` adds. */
export function showBars(plot: Plot, bars: Bars, peak = 0, drawOver?: (pen: Pen) => void): void {
  const { edges, density } = bars;
  const tallest = Math.max(peak, ...density.filter(Number.isFinite)) || 1;
  plot.show({
    x: { range: [edges[0] as number, edges.at(-1) as number], label: "FRET", size: 18 },
    y: { range: [0, tallest * 1.12], label: "Probability density", size: 34 },
    draw: (pen) => {
      for (const [i, height] of density.entries()) {
        const [left, right] = [edges[i] as number, edges[i + 1] as number];
        const gap = (right - left) * 0.06;
        if (height) pen.rect([left + gap, right - gap], [0, height], "fret", 0.5);
      }
      drawOver?.(pen);
    },
  });
}
