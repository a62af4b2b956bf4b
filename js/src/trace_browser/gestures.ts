/** What the mouse does on the plots of a trace. */
import { h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { Range } from "../shared/pen";
import type { Drag, Plot, Point } from "../shared/plot";
import type { Charts } from "./charts";

export type Tool = "crop" | "zoom" | "pan";

const HANDLE_PIXELS = 7;

export class Gestures {
  private readonly brushes: { plot: Plot; el: HTMLElement }[];
  private tool: Tool = "crop";

  constructor(
    private readonly host: Host,
    private readonly charts: Charts,
  ) {
    this.brushes = charts.timePlots.map((plot) => {
      const el = plot.over.appendChild(h("div", { class: "vb-brush", hidden: true }));
      plot.onDrag((press) => this.start(plot, press));
      plot.over.addEventListener("dblclick", () => charts.viewport.reset());
      plot.over.addEventListener("wheel", (event) => this.wheel(plot, event), { passive: false });
      plot.over.addEventListener("pointermove", (event) => {
        plot.over.dataset.tool = this.farEnd(plot, event) === null ? this.toolFor(event) : "handle";
      });
      return { plot, el };
    });
    const centre = ({ x }: Point) => charts.viewport.centre(x / charts.tick);
    charts.overview.onDrag(() => ({ move: (_, to) => centre(to), click: centre }));
  }

  use(tool: Tool): void {
    this.tool = tool;
  }

  /** Keep only the frames between two positions. */
  crop(from: number, to: number): void {
    const [start, stop] = this.charts.viewport.frames(from, to);
    if (stop > start)
      this.host.act("analysis.crop", { which: this.charts.trace?.index, start, stop });
  }

  private toolFor({ shiftKey, altKey, button }: MouseEvent): Tool {
    if (shiftKey || button === 1) return "pan";
    return altKey ? "zoom" : this.tool;
  }

  private start(plot: Plot, press: PointerEvent): Drag {
    const { viewport, trace } = this.charts;
    const farEnd = this.farEnd(plot, press);
    const tool = this.toolFor(press);
    if (farEnd === null && tool === "pan") {
      const grabbed = plot.at(press).x / this.charts.tick;
      return { move: (_, to) => viewport.pan(grabbed - to.x / this.charts.tick) };
    }
    return this.brush(farEnd, (span) => {
      // A key may have stepped to another trace while the button was down.
      if (trace?.index !== this.charts.trace?.index) return;
      if (farEnd === null && tool === "zoom") viewport.show(span);
      else this.crop(...span);
    });
  }

  /** A drag that marks frames on both plots, from `anchor` or else from where it began. */
  private brush(anchor: number | null, finish: (frames: Range) => void): Drag {
    const { tick } = this.charts;
    const frames = (from: Point, to: Point) =>
      [anchor ?? from.x / tick, to.x / tick].sort((a, b) => a - b) as Range;
    const mark = (span?: Range) => {
      for (const { plot, el } of this.brushes) {
        el.hidden = !span;
        if (span) plot.place(el, [span[0] * tick, span[1] * tick]);
      }
    };
    return {
      move: (from, to) => mark(frames(from, to)),
      end: (from, to) => {
        mark();
        finish(frames(from, to));
      },
      cancel: () => mark(),
    };
  }

  /** If the pointer is on one end of the crop, the position of the other end. */
  private farEnd(plot: Plot, event: MouseEvent): number | null {
    const { trace, viewport, tick } = this.charts;
    const ends = trace?.crop?.map((frame) => frame - 0.5) ?? [];
    const reach = (HANDLE_PIXELS * viewport.span) / plot.over.clientWidth;
    const near = ends.findIndex((end) => Math.abs(end - plot.at(event).x / tick) < reach);
    return near < 0 ? null : (ends[1 - near] as number);
  }

  private wheel(plot: Plot, event: WheelEvent): void {
    // Until the widget has the focus, the wheel scrolls the notebook past it.
    if (!event.ctrlKey && !this.host.shell.root.contains(document.activeElement)) return;
    event.preventDefault();
    const { viewport, tick } = this.charts;
    const scale = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      viewport.pan(
        ((event.deltaX || event.deltaY) * scale * viewport.span) / plot.over.clientWidth,
      );
    } else {
      viewport.zoom(Math.exp(event.deltaY * scale * 0.003), plot.at(event).x / tick);
    }
  }
}
