/** The data against simulations from the fitted model. */

import { tile } from "../../results/parts";
import { survivalAxes } from "../../results/survival";
import { type Button, Placeholder, swatch } from "../../shared/controls";
import { h } from "../../shared/dom";
import { fixed, percent } from "../../shared/format";
import type { Host } from "../../shared/host";
import { type Pen, type Range, stateColour } from "../../shared/pen";
import { Plot, padded } from "../../shared/plot";
import type { Check, Curve } from "../../shared/wire";

export class CheckView {
  readonly el: HTMLElement;
  private readonly plots: Record<"histogram" | "survival" | "autocorrelation", Plot>;
  private readonly placeholder = new Placeholder();
  private readonly outcome = h("span", "vb-clip");
  private readonly sizes = h("span", "vb-hint vb-clip vb-grow");

  constructor(
    host: Host,
    title: string,
    private readonly start: Button,
  ) {
    const plot = (name: string) => new Plot(host, `Model check: ${name}`, [7, 10, 0, 0]);
    this.plots = {
      histogram: plot("histogram"),
      survival: plot("survival"),
      autocorrelation: plot("autocorrelation"),
    };
    const key = h(
      "span",
      "vb-series",
      h("span", "", swatch("path", "dot"), "data"),
      h("span", "", swatch("accent"), "model"),
    );
    const row = h(
      "div",
      "vb-checks",
      ...Object.values(this.plots).map(({ el }) => el),
      this.placeholder.el,
    );
    this.el = tile("check", [title, this.outcome, this.sizes, key], row);
  }

  show(check: Check | null): void {
    this.outcome.textContent = this.sizes.textContent = "";
    this.placeholder.hide();
    if (!check) {
      this.placeholder.show(
        "",
        "Simulate from the model, and lay that over the data.",
        this.start.el,
      );
      return;
    }
    const { histogram, survival, autocorrelation, unit, notes } = check;
    this.outcome.textContent = notes.length ? "Data and model differ" : "Data and model agree";
    this.sizes.textContent = this.sizes.title = sizesOf(check);
    this.outcome.style.color = `var(--vb-${notes.length ? "warn" : "good"})`;
    this.plots.histogram.show({
      x: { range: extent(histogram.x), label: "FRET", size: 18 },
      y: {
        range: [0, extent(histogram.data, histogram.high)[1] * 1.08],
        label: "Density",
        size: 28,
      },
      draw: (pen) => overlay(pen, histogram, "accent", "path"),
    });
    this.plots.survival.show({
      ...survivalAxes(
        survival.map(({ x, data }) => [x, data]),
        unit,
      ),
      draw: (pen) => {
        for (const [i, curve] of survival.entries())
          overlay(pen, curve, stateColour(i), stateColour(i));
      },
    });
    const { x, data, low, high } = autocorrelation;
    const lags = extent(x.filter((lag) => lag > 0));
    this.plots.autocorrelation.show({
      x: { range: lags, label: `Lag (${unit})`, log: true, size: 18 },
      y: { range: padded(extent(data, low, high)), label: "Correlation", size: 34 },
      draw: (pen) => overlay(pen, autocorrelation, "accent", "path"),
    });
  }
}

/** The share of frames that are misplaced, and the largest gap in each other curve. */
function sizesOf({ misfits }: Check): string {
  const dwells = misfits.slice(1, -1).map((gap) => fixed(gap, 2));
  const histogram = `histogram ${percent(misfits[0], 1)} of frames`;
  return `Misfit: ${histogram} · survival ${dwells.join(", ")} · autocorrelation ${fixed(misfits.at(-1), 2)}`;
}

function extent(...series: Float64Array[]): Range {
  const values = series.flatMap((each) => [...each]).filter(Number.isFinite);
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [1, 1];
  return [low, high > low ? high : low + 1];
}

function overlay(
  pen: Pen,
  { x, data, model, low, high }: Curve,
  colour: string,
  dots: string,
): void {
  pen.band(x, low, high, colour, 0.2);
  pen.line(x, model, colour, { width: 1.5 });
  pen.dots(x, data, dots, 1.7);
}
