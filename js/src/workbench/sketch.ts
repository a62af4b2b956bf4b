/** The first trace of a file, as it would be read. */
import { swatch } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count } from "../shared/format";
import type { Host } from "../shared/host";
import type { Range } from "../shared/pen";
import { Plot, padded } from "../shared/plot";
import type { Sketch } from "../shared/wire";
import { verticalAxis } from "../trace_browser/axes";

const DYES = { donor: "donor", acceptor: "acceptor", acceptor_direct: "direct" };

export class SketchView {
  readonly el: HTMLElement;
  private readonly title = h("span", "vb-hint vb-clip vb-grow");
  private readonly legend = h("div", "vb-series");
  private readonly intensities: Plot;
  private readonly fret: Plot;

  constructor(host: Host) {
    this.intensities = new Plot(host, "Intensities of the first trace", [4, 8, 0, 0]);
    this.fret = new Plot(host, "FRET of the first trace", [4, 8, 0, 0]);
    const head = h("div", "vb-row", h("span", "vb-title", "First trace"), this.title, this.legend);
    this.el = h("div", "vb-sketch", head, h("div", "", this.intensities.el, this.fret.el));
  }

  show(sketch: Sketch | null, frameTime: number | null): void {
    this.el.hidden = !sketch;
    if (!sketch) return;
    const { label, frames, channels } = sketch;
    const dyes = Object.entries(DYES).filter(([name]) => name in channels);
    this.title.textContent = `${label} · ${count(frames, "frame")}`;
    fill(this.legend, ...dyes.map(([, colour]) => h("span", "", swatch(colour), colour)));
    const end = Math.max(1, frames - 1) * (frameTime ?? 1);
    const x = { range: [0, end] as Range, label: frameTime ? "Time (s)" : "Frame", size: 18 };
    const draw = (plot: Plot, title: string, series: string[][], range: (v: number[]) => Range) => {
      const lines = series.map(([name = "", colour = ""]) => ({ colour, y: channels[name] ?? [] }));
      const values = lines.flatMap(({ y }) => [...y]).filter(Number.isFinite);
      plot.show({
        x,
        y: verticalAxis(title, range(values.sort((a, b) => a - b))),
        draw: (pen) => {
          for (const { colour, y } of lines) {
            const times = Array.from(y, (_, i) => (i * end) / Math.max(1, y.length - 1));
            pen.line(times, y, colour, { alpha: y.length > 2 * pen.width ? 0.6 : 1 });
          }
        },
      });
    };
    this.intensities.el.hidden = !dyes.length;
    if (dyes.length) draw(this.intensities, "Intensity", dyes, whole);
    draw(this.fret, "FRET", [["fret", "fret"]], (sorted) => {
      // Ratios run wild after bleaching. But values that are no FRET at all must show as such.
      const usual = sorted.filter((value) => Math.abs(value - 0.5) < 1);
      return dyes.length || 2 * usual.length > sorted.length ? [-0.15, 1.15] : whole(sorted);
    });
  }
}

function whole(sorted: number[]): Range {
  return padded([sorted[0] ?? 0, sorted.at(-1) ?? 1]);
}
