/** How many traces of the data set have each number of states. */

import { count, fixed } from "../shared/format";
import type { Tally } from "../shared/wire";
import { formatCount } from "../trace_browser/axes";
import type { ColumnPlot } from "./columns";

export function showTally(plot: ColumnPlot, { counts: numbers, chosen }: Tally): void {
  const counts = numbers.map((traces, i) => ({ k: i + 1, traces }));
  const tallest = Math.max(1, ...counts.map(({ traces }) => traces));
  plot.show(
    counts.map(({ k, traces }) => ({
      k,
      label: `List only the traces with ${count(k, "state")}`,
      hint: k === chosen ? "List all traces again" : `List only these ${count(traces, "trace")}`,
      pressed: k === chosen,
    })),
    "States on the path",
    { range: [0, tallest * 1.28], label: "Traces", size: 44, format: formatCount },
    (pen) => {
      for (const { k, traces } of counts) {
        const alpha = chosen === null || chosen === k ? 0.8 : 0.25;
        if (traces) pen.rect([k - 0.32, k + 0.32], [0, traces], "fret", alpha);
        pen.text(fixed(traces, 0), k, traces, { align: "center", offset: [0, -8] });
      }
    },
  );
}
