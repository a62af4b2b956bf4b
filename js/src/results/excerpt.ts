/** A close look at the current trace, round a selected transition or a moved frame. */

import type { Host, Panel } from "../shared/host";
import type { Pen, Range } from "../shared/pen";
import { Plot, padded } from "../shared/plot";
import type { Excerpt } from "../shared/wire";
import { verticalAxis } from "../trace_browser/axes";

/** `of` says what the focus is: the frame after a transition, or a frame that cleaning moves. */
export function excerpt(of: "transition" | "blur", onLabel: (label: string) => void): Panel {
  const render = (host: Host) => {
    const plot = new Plot(host, "Part of the current trace", [4, 1, 0, 0]);
    host.el.style.marginLeft = "-6px";
    host.el.append(plot.el);
    const draw = (data: Excerpt | null) => {
      const isUnmoved = of === "blur" && data?.moved.length === 0;
      onLabel((data?.label ?? "") + (isUnmoved ? ": none here" : ""));
      if (data) show(plot, data, of);
    };
    host.follow("excerpt.state", draw, {
      ignore: ["job", "saved", "history", "visible", "results"],
      afterPaint: true,
    });
  };
  return { name: "excerpt", render };
}

function show(plot: Plot, data: Excerpt, of: "transition" | "blur"): void {
  const { start, fret, focus, frameTime } = data;
  const tick = frameTime ?? 1;
  const times = Array.from(fret, (_, i) => (start + i) * tick);
  const label = frameTime === null ? "Frame" : "Time (s)";
  const path = (pen: Pen, levels: Float64Array, colour: string, dash: number[]) => {
    const edges = times.flatMap((time) => [time - tick / 2, time + tick / 2]);
    const heights = Array.from(edges, (_, i) => levels[i >> 1] as number);
    pen.line(edges, heights, colour, { width: 1.5, dash });
  };
  plot.show({
    x: { range: [(start - 0.5) * tick, (start + fret.length - 0.5) * tick], label, size: 18 },
    y: verticalAxis("FRET", rangeOf(data)),
    draw: (pen) => {
      if (focus !== null) {
        const centre = of === "blur" ? focus : focus - 0.5;
        const span: Range = [(centre - 0.9) * tick, (centre + 0.9) * tick];
        pen.rect(span, [-Infinity, Infinity], "accent", 0.16);
      }
      pen.line(times, fret, "fret");
      if (of === "blur") {
        pen.dots(times, fret, "fret", 1.8);
        path(pen, data.showsCleaned ? data.raw : data.cleaned, "muted", [3, 3]);
      }
      path(pen, data.showsCleaned ? data.cleaned : data.raw, "path", []);
      if (of === "blur") markMoves(pen, data, tick);
    },
  });
}

function markMoves(pen: Pen, { moved, movedTo, fret, start }: Excerpt, tick: number): void {
  const times = Array.from(moved, (frame) => frame * tick);
  const measured = Array.from(moved, (frame) => fret[frame - start] as number);
  for (const [i, time] of times.entries()) {
    pen.line([time, time], [measured[i] as number, movedTo[i] as number], "moved", { width: 1.5 });
  }
  pen.dots(times, measured, "moved", 3.5, true);
  pen.dots(times, movedTo, "moved", 3.5);
}

/** The levels with room round them, since one wild ratio would flatten the rest. */
function rangeOf({ raw, fret }: Excerpt): Range {
  const levels = raw.filter(Number.isFinite);
  if (levels.every((level) => level > -0.5 && level < 1.5)) return [-0.15, 1.15];
  const values = fret.filter(Number.isFinite);
  return padded([Math.min(...values), Math.max(...values)]);
}
