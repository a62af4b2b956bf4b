import { fixed } from "../shared/format";
import type { Range } from "../shared/pen";
import type { Axis } from "../shared/plot";

export const TICKS_WIDTH = 40;

const COMPACT = new Intl.NumberFormat("en-US", {
  notation: "compact",
  maximumSignificantDigits: 4,
});

function compact(value: number): string {
  return COMPACT.format(value || 0)
    .replace("K", "k")
    .replace("-", "−");
}

/** The text of a tick on an axis of counts. */
export function formatCount(value: number): string {
  return Number.isInteger(value) ? compact(value) : "";
}

/** An axis whose ticks' text fits in `TICKS_WIDTH`, so that stacked plots line up. */
export function verticalAxis(label: string, range: Range): Axis {
  const largest = Math.max(...range.map(Math.abs));
  const axis = { range, label, size: TICKS_WIDTH };
  if (largest >= 1e3) return { ...axis, format: compact };
  if (largest >= 0.05) return axis;
  const power = Math.floor(Math.log10(largest));
  return {
    ...axis,
    label: `${label} (1e${power})`,
    format: (value) => fixed(value / 10 ** power, 1),
  };
}
