import { fixed, significant } from "../shared/format";
import type { Range } from "../shared/pen";
import type { Axis } from "../shared/plot";

export const TICKS_WIDTH = 40;

/** An axis whose ticks' text fits in `TICKS_WIDTH`, so that stacked plots line up. */
export function verticalAxis(label: string, range: Range): Axis {
  const largest = Math.max(...range.map(Math.abs));
  const axis = { range, label, size: TICKS_WIDTH };
  if (largest >= 1e4) {
    const compact = new Intl.NumberFormat("en-US", {
      notation: "compact",
      maximumSignificantDigits: 3,
    });
    return {
      ...axis,
      format: (value) =>
        compact
          .format(value + 0)
          .replace("K", "k")
          .replace("-", "−"),
    };
  }
  if (largest >= 1e3) return { ...axis, format: (value) => fixed(value, 0).replace(",", "") };
  return largest < 0.01 ? { ...axis, format: (value) => significant(value, 1) } : axis;
}
