/** Evidence and likelihood against K. */

import { fixed } from "../shared/format";
import type { Pen, Range } from "../shared/pen";
import type { Explored, Score } from "../shared/wire";
import type { ColumnPlot } from "./columns";

// K = 1 can be thousands of nats behind while the choice hangs on a few. This axis shows both.
const LINEAR_NATS = 10;
const squeeze = (nats: number) => Math.asinh(nats / LINEAR_NATS);
const restore = (height: number) => Math.round(Math.sinh(height) * LINEAR_NATS);

function signed(nats: number, decimals = Math.abs(nats) < 100 ? 1 : 0): string {
  return (nats > 0 ? "+" : "") + fixed(nats, decimals);
}

function describe({ evidence, likelihood }: Score): string {
  const parts = [
    `Log evidence ${fixed(evidence, 1)}`,
    likelihood !== null && `Maximum log likelihood ${fixed(likelihood, 1)}`,
  ];
  return parts.filter(Boolean).join("\n");
}

export function showScores(plot: ColumnPlot, exploration: Explored): void {
  const { scores, best, pinned } = exploration;
  const zero = Math.max(...scores.map(({ evidence }) => evidence));
  const ks = scores.map(({ k }) => k);
  const gaps = (name: "evidence" | "likelihood") =>
    scores.map((each) => (each[name] ?? NaN) - zero);
  const [evidence, likelihood] = [gaps("evidence"), gaps("likelihood")];
  const heights = [0, ...evidence, ...likelihood].filter(Number.isFinite).map(squeeze);
  const [low, high] = [Math.min(-0.5, ...heights), Math.max(...heights)];
  // Below the lowest point there is room for its label.
  const range: Range = [low - 0.26 * (high - low), high + 0.2 * (high - low)];
  const digits = high - low < 5 ? [1, -1, 3, -3] : [1, -1];
  const ticks = [1, 2, 3, 4, 5, 6, 7]
    .slice(high - low > 7 ? 1 : 0)
    .flatMap((power) => digits.map((each) => each * 10 ** power));

  const draw = (pen: Pen) => {
    pen.line([-Infinity, Infinity], [0, 0], "muted", { alpha: 0.5, dash: [3, 3] });
    pen.line(ks, likelihood.map(squeeze), "ml", { width: 1.5 });
    pen.dots(ks, likelihood.map(squeeze), "ml", 3, true);
    pen.line(ks, evidence.map(squeeze), "accent", { width: 2 });
    pen.dots(ks, evidence.map(squeeze), "accent", 3.5);
    if (pen.width / ks.length < 36) return;
    for (const [i, k] of ks.entries()) {
      const gap = evidence[i] as number;
      const text = k === best ? "best" : signed(gap);
      // The label keeps clear of a line that climbs steeply to its point.
      const climb = pen.y(squeeze(evidence[i - 1] ?? gap)) - pen.y(squeeze(gap));
      const offset: Range = [climb > 12 ? 10 : 0, 14];
      pen.text(text, k, squeeze(gap), { align: "center", offset, bold: k === best });
      if (k === pinned) pen.text("pinned", k, Infinity, { align: "center", colour: "accent" });
    }
  };
  plot.show(
    scores.map((score) => ({
      k: score.k,
      label: `Show the fit with K = ${score.k}`,
      hint: describe(score),
      pressed: score.k === exploration.k,
    })),
    "K, states in the model",
    {
      range,
      label: "Relative log evidence",
      size: 44,
      ticks: [0, ...ticks].map(squeeze).filter((tick) => tick > range[0] && tick < range[1]),
      format: (height) =>
        signed(restore(height), 0)
          .replace(/,000,000$/, "M")
          .replace(/,000$/, "k"),
    },
    draw,
  );
}
