/** The plots of one trace: intensities, FRET, a histogram beside each, and an overview strip. */

import { clamp, h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { Pen, Range } from "../shared/pen";
import { Plot } from "../shared/plot";
import type { Channel } from "../shared/requests";
import type { Distribution, TraceData } from "../shared/wire";
import { formatCount, TICKS_WIDTH, verticalAxis } from "./axes";
import type { Layers } from "./layers";
import * as paint from "./paint";
import { Readout } from "./readout";
import { Slabs } from "./slabs";
import { Viewport } from "./viewport";

const TICKS_HEIGHT = 22;

export class Charts {
  readonly el: HTMLElement;
  readonly viewport = new Viewport(() => this.redraw());
  readonly timePlots: [intensity: Plot, fret: Plot];
  readonly overview: Plot;
  /** Called after each drawing. */
  readonly afterDraw: (() => void)[] = [];
  trace?: TraceData;
  private readonly unit = h("div", "vb-time-unit vb-hint");
  private readonly sidePlots: [intensity: Plot, fret: Plot];
  private readonly window = h("div", "vb-brush");
  private readonly slabs: Slabs;
  private transition: number | null = null;
  private scheduled = false;

  constructor(
    host: Host,
    private readonly layers: Layers,
  ) {
    const plot = (name: string, description: string, padding: [number, number, number, number]) => {
      const made = new Plot(host, description, padding);
      made.el.dataset.plot = name;
      return made;
    };
    this.timePlots = [
      plot("intensity", "Donor and acceptor intensity against time", [8, 6, 4, 0]),
      plot("fret", "FRET and the fitted path against time", [6, 6, 0, 0]),
    ];
    this.sidePlots = [
      plot("intensities", "Histogram of the intensities", [8, 10, 4, 6]),
      plot("histogram", "Histogram of FRET, with each fitted state", [6, 10, 0, 6]),
    ];
    this.overview = plot("overview", "The whole trace. Drag here to pan.", [
      1,
      10,
      1,
      TICKS_WIDTH + 18,
    ]);
    this.overview.over.append(this.window);
    this.slabs = new Slabs(host, () => this.redraw());
    const plots = [...this.timePlots, ...this.sidePlots, this.overview];
    this.el = h(
      "div",
      "vb-charts",
      ...plots.map(({ el }) => el),
      this.unit,
      h("div", "vb-count-unit vb-hint", "Count"),
      this.addReadout(),
    );
    host.onResize(this.el, () => this.redraw());
  }

  /** The length of a frame on the x axis. */
  get tick(): number {
    return this.trace?.frameTime ?? 1;
  }

  /** `transition` is the first frame after the transition to point out. */
  show(trace: TraceData, transition: number | null): void {
    const isAnother = trace.index !== this.trace?.index || trace.length !== this.trace.length;
    const hasStepped = transition !== null && (isAnother || transition !== this.transition);
    this.trace = trace;
    this.transition = transition;
    this.slabs.reset(trace);
    if (isAnother) this.viewport.reset(trace.length);
    if (hasStepped) this.viewport.centre(transition, Math.min(this.viewport.span, 120));
    this.redraw();
  }

  /** Draw once, however many changes come together. */
  redraw(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    queueMicrotask(() => {
      this.scheduled = false;
      if (this.trace) this.draw(this.trace);
    });
  }

  private draw(trace: TraceData): void {
    const { layers, tick, viewport } = this;
    const view = viewport.range;
    const slab = this.slabs.best(trace, view);
    const times = (frames: Range): Range => [frames[0] * tick, frames[1] * tick];
    const channels = (["direct", "donor", "acceptor"] as const).filter(
      (each) => layers.shows(each) && slab.channels[each],
    );
    const intensity = channels.length ? trace.intensity : null;
    this.el.toggleAttribute("data-fret-only", !intensity);
    this.unit.textContent = trace.frameTime === null ? "Frame" : "Time (s)";

    if (intensity) {
      this.timePlots[0].show({
        x: { range: times(view), size: 0 },
        y: verticalAxis("Intensity", intensity.range),
        draw: (pen) => this.drawIntensities({ pen, slab, view, tick }, channels),
      });
      showHistogram(this.sidePlots[0], intensity, channels);
    }
    this.timePlots[1].show({
      x: { range: times(view), size: TICKS_HEIGHT },
      y: verticalAxis(trace.signal, trace.fret.range),
      draw: (pen) => this.drawFret({ pen, slab, view, tick }, trace),
    });
    showHistogram(this.sidePlots[1], trace.fret, ["fret"], layers.shows("bands") ? trace : null);
    this.overview.show({
      x: { range: times(viewport.whole), size: 0, grid: false },
      y: { range: trace.fret.range, size: 0, grid: false },
      draw: (pen) => {
        const sheet = { pen, slab: trace.whole, view: viewport.whole, tick };
        paint.curve(sheet, "fret", 0.6);
        paint.masks(sheet, false);
      },
    });
    this.overview.place(this.window, times(view));
    this.window.hidden = !viewport.zoomed;
    Object.assign(this.el.dataset, {
      trace: trace.index,
      frames: viewport.frames(...view).join(":"),
      stride: slab.stride,
    });
    for (const callback of this.afterDraw) callback();
  }

  private drawIntensities(sheet: paint.Sheet, channels: Channel[]): void {
    for (const channel of channels) paint.curve(sheet, channel, 0.85);
    paint.masks(sheet, true);
    if (this.trace?.crop) paint.cropHandles(sheet, this.trace.crop);
  }

  private drawFret(sheet: paint.Sheet, trace: TraceData): void {
    const { layers } = this;
    if (layers.shows("bands")) paint.bands(sheet.pen, trace.states);
    if (layers.shows("fret")) paint.curve(sheet, "fret");
    paint.masks(sheet, this.el.hasAttribute("data-fret-only"));
    paint.transitions(sheet, this.transition);
    if (layers.shows("ml")) paint.steps(sheet, "ml");
    if (layers.shows("path")) paint.steps(sheet, "path");
    if (layers.shows("moved")) paint.movedFrames(sheet);
    if (trace.crop) paint.cropHandles(sheet, trace.crop);
  }

  private addReadout(): HTMLElement {
    const readout = new Readout(this.layers);
    const cursors = this.timePlots.map((plot) => {
      const line = h("div", { class: "vb-cursor", hidden: true });
      plot.over.append(line);
      return { plot, line };
    });
    let pointer: { plot: Plot; event: PointerEvent } | undefined;
    const update = () => {
      const { trace, tick } = this;
      const shown = pointer && !pointer.event.buttons && trace?.length ? pointer : undefined;
      for (const { line } of cursors) line.hidden = !shown;
      if (!shown || !trace) return readout.hide();
      const frame = clamp(Math.round(shown.plot.at(shown.event).x / tick), 0, trace.length - 1);
      for (const { plot, line } of cursors) plot.place(line, [frame * tick, frame * tick]);
      readout.show(trace, this.slabs.best(trace, this.viewport.range), frame, shown.event);
    };
    for (const plot of this.timePlots) {
      for (const type of ["pointermove", "pointerleave"] as const) {
        plot.over.addEventListener(type, (event) => {
          pointer = type === "pointermove" ? { plot, event } : undefined;
          update();
        });
      }
    }
    this.afterDraw.push(update);
    return readout.el;
  }
}

function showHistogram(
  plot: Plot,
  distribution: Distribution,
  channels: Channel[],
  fitted: TraceData | null = null,
): void {
  const states = fitted?.states ?? [];
  const tallest = Math.max(
    1,
    ...channels.flatMap((each) => [...(distribution.counts[each] ?? [])]),
  );
  // The levels are written at the right, clear of the tallest bar.
  const width = Math.max(60, plot.el.clientWidth - 16);
  const most = (tallest * width) / (width - (states.length ? 38 : 6));
  const power = 10 ** Math.floor(Math.log10(tallest));
  const ticks = [power * ([5, 2].find((digit) => digit * power <= tallest) ?? 1)];
  const size = channels[0] === "fret" ? TICKS_HEIGHT : 0;
  plot.show({
    x: { range: [0, most], size, ticks, grid: size > 0, format: formatCount },
    y: { range: distribution.range, size: 0 },
    draw: (pen: Pen) => {
      for (const channel of channels) paint.bars(pen, distribution, channel);
      paint.gaussians(pen, states, distribution.range);
    },
  });
}
