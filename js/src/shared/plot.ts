/** A plot that fills its element and follows the theme. uPlot draws the axes, a `Pen` the rest. */
import uPlot from "uplot";
import { clamp, h } from "./dom";
import { fixed } from "./format";
import type { Host } from "./host";
import { Pen, type Range } from "./pen";

export interface Axis {
  range: Range;
  label?: string;
  log?: boolean;
  /** Where the ticks go, if not at round numbers. */
  ticks?: number[];
  format?(value: number): string;
  /** Pixels for the ticks' text; 0 keeps the grid and hides the text. */
  size?: number;
  grid?: boolean;
}

export interface Scene {
  x: Axis;
  y: Axis;
  draw(pen: Pen): void;
}

export interface Point {
  x: number;
  y: number;
}

export interface Drag {
  move?(from: Point, to: Point): void;
  end?(from: Point, to: Point): void;
  /** The pointer was released where it was pressed. */
  click?(at: Point): void;
  cancel?(): void;
}

const DRAG_PIXELS = 4;
const LABEL_SIZE = 18;
const DIGIT_PIXELS = 7;

export class Plot {
  readonly el: HTMLElement;
  /** Lies exactly over the plotting area: listen here, and put overlays here. */
  readonly over = h("div", "vb-over");
  private chart?: uPlot;
  private scene?: Scene;
  private layout = "";

  /** `description` is for screen readers. `padding` is in pixels: top, right, bottom, left. */
  constructor(
    host: Host,
    description: string,
    private readonly padding: uPlot.Padding = [8, 12, 0, 0],
  ) {
    this.el = h("div", { class: "vb-plot", role: "figure", "aria-label": description });
    // JupyterLab hides the page while it changes theme, and a hidden plot cannot be drawn.
    host.onTheme(host.onResize(this.el, () => this.redraw()));
    host.shell.closed.addEventListener("abort", () => this.chart?.destroy());
  }

  show(scene: Scene): void {
    this.scene = scene;
    this.redraw();
  }

  redraw(): void {
    const { scene } = this;
    const size = { width: this.el.clientWidth, height: this.el.clientHeight };
    if (!scene || !size.width || !size.height) return;
    const fixedParts = ({ label, log, size, grid }: Axis) => [label, log, size, grid];
    const layout = JSON.stringify([fixedParts(scene.x), fixedParts(scene.y)]);
    if (!this.chart || layout !== this.layout) {
      this.chart?.destroy();
      this.chart = new uPlot({ ...size, ...this.options() }, [[], []], this.el);
      this.chart.over.append(this.over);
      this.layout = layout;
    }
    const { chart } = this;
    chart.batch(() => {
      chart.setSize(size);
      chart.setData([scene.x.range, scene.y.range]);
    });
  }

  /** Where a pointer is in the axes' units, held inside the plot. */
  at(event: MouseEvent): Point {
    const box = this.over.getBoundingClientRect();
    const share = (offset: number, length: number) => clamp(offset / length, 0, 1);
    return {
      x: valueAt(this.axis("x"), share(event.clientX - box.left, box.width)),
      y: valueAt(this.axis("y"), share(box.bottom - event.clientY, box.height)),
    };
  }

  /** Place an overlay on a span of the axes; a missing span is the whole axis. */
  place(element: HTMLElement, x?: Range, y?: Range): void {
    const shares = (axis: Axis, span = axis.range) =>
      span.map((value) => 100 * clamp(shareOf(axis, value), 0, 1)).sort((a, b) => a - b) as Range;
    const [left, right] = shares(this.axis("x"), x);
    const [bottom, top] = shares(this.axis("y"), y);
    element.style.inset = `${100 - top}% ${100 - right}% ${bottom}% ${left}%`;
  }

  /** `start` is called on each press, and says what a drag from there does. Escape cancels it. */
  onDrag(start: (event: PointerEvent) => Drag | undefined): void {
    this.over.addEventListener("pointerdown", (press) => {
      const drag = press.button === 2 ? undefined : start(press);
      if (!drag) return;
      const from = this.at(press);
      const gesture = new AbortController();
      const options = { signal: gesture.signal, capture: true };
      let moved = false;
      const move = (event: PointerEvent) => {
        const distance = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
        moved ||= distance > DRAG_PIXELS;
        if (moved) drag.move?.(from, this.at(event));
      };
      const release = (event: PointerEvent) => {
        gesture.abort();
        if (moved) drag.end?.(from, this.at(event));
        else drag.click?.(from);
      };
      const cancel = (event: Event) => {
        if (event instanceof KeyboardEvent && event.key !== "Escape") return;
        event.preventDefault();
        gesture.abort();
        drag.cancel?.();
      };
      this.over.setPointerCapture(press.pointerId);
      window.addEventListener("pointermove", move, options);
      window.addEventListener("pointerup", release, options);
      window.addEventListener("pointercancel", cancel, options);
      window.addEventListener("keydown", cancel, options);
    });
  }

  private axis(name: "x" | "y"): Axis {
    return this.scene?.[name] ?? { range: [0, 1] };
  }

  private options(): Omit<uPlot.Options, "width" | "height"> {
    const scale = (name: "x" | "y"): uPlot.Scale => ({
      time: false,
      distr: this.axis(name).log ? 3 : 1,
      range: () => this.axis(name).range,
    });
    return {
      padding: this.padding,
      legend: { show: false },
      cursor: { show: false },
      scales: { x: scale("x"), y: scale("y") },
      series: [{}, { paths: () => null, points: { show: false } }],
      axes: [this.axisOptions("x"), this.axisOptions("y")],
      hooks: { draw: [(chart) => this.draw(chart)] },
    };
  }

  private axisOptions(name: "x" | "y"): uPlot.Axis {
    const style = getComputedStyle(this.el);
    const token = (colour: string) => () => style.getPropertyValue(`--vb-${colour}`);
    const { label, log, ticks, grid = true, size = name === "x" ? 22 : 40 } = this.axis(name);
    return {
      ...(label && { label, labelSize: LABEL_SIZE, labelFont: `12px ${style.fontFamily}` }),
      ...((ticks || log) && {
        splits: () => this.axis(name).ticks ?? decades(this.axis(name).range),
        filter: (_: uPlot, splits: number[]) => splits,
      }),
      size,
      gap: 5,
      space: name === "x" ? 64 : 28,
      font: `11px ${style.fontFamily}`,
      stroke: token("muted"),
      grid: { show: grid, stroke: token("grid"), width: 1 },
      ticks: { show: false },
      values: (chart, splits) => {
        const texts = size ? tickTexts(this.axis(name), splits) : [];
        return name === "x" ? this.withoutClipped(chart, splits, texts) : texts;
      },
    };
  }

  /** Leave out a tick's text if the plot's right edge would cut it. */
  private withoutClipped(chart: uPlot, splits: number[], texts: string[]): string[] {
    const [x, width] = [this.axis("x"), chart.bbox.width / uPlot.pxRatio];
    return texts.map((text, i) => {
      const room = width * (1 - shareOf(x, splits[i] ?? 0)) + Number(this.padding[1]);
      return room < (text.length * DIGIT_PIXELS) / 2 ? "" : text;
    });
  }

  private draw({ ctx, bbox }: uPlot): void {
    const ratio = uPlot.pxRatio;
    const [width, height] = [bbox.width / ratio, bbox.height / ratio];
    const [x, y] = [this.axis("x"), this.axis("y")];
    const toX = (value: number) => width * shareOf(x, value);
    const toY = (value: number) => height * (1 - shareOf(y, value));
    const pen = new Pen(ctx, width, height, toX, toY, getComputedStyle(this.el));
    ctx.save();
    ctx.setTransform(ratio, 0, 0, ratio, bbox.left, bbox.top);
    ctx.beginPath();
    ctx.rect(0, 0, width, height);
    ctx.clip();
    this.scene?.draw(pen);
    ctx.restore();
  }
}

function shareOf({ range: [low, high], log }: Axis, value: number): number {
  if (!log) return (value - low) / (high - low);
  return Math.log(Math.max(0, value) / low) / Math.log(high / low);
}

function valueAt({ range: [low, high], log }: Axis, share: number): number {
  return log ? low * (high / low) ** share : low + share * (high - low);
}

function decades([low, high]: Range): number[] {
  const first = Math.floor(Math.log10(low));
  const span = Math.log10(high / low);
  const stride = Math.ceil(span / 6);
  return Array.from({ length: Math.ceil(span / stride) + 2 }, (_, i) => first + i * stride)
    .flatMap((power) => (span < 2 ? [1, 2, 5] : [1]).map((digit) => Number(`${digit}e${power}`)))
    .filter((tick) => tick >= low && tick <= high);
}

function tickTexts({ format, log }: Axis, splits: number[]): string[] {
  if (format) return splits.map(format);
  const places = (value: number) => Number(value.toFixed(9)).toString().split(".")[1]?.length ?? 0;
  if (log) return splits.map((value) => (value < 1e-3 ? value.toExponential(0) : String(value)));
  const decimals = Math.max(0, ...splits.map(places));
  return splits.map((value) => fixed(value + 0 || 0, decimals));
}

/** A range widened by a share of itself at each end. An empty one is given a width. */
export function padded([low, high]: Range, share = 0.05): Range {
  const margin = (high - low) * share || (high === low ? Math.abs(low) * 0.1 || 1 : 0);
  return [low - margin, high + margin];
}
