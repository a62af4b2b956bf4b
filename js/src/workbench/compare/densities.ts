/** The conditions' histograms over one another, and their transition densities side by side. */

import { Board, showNotes, tile, VIEW_ONLY } from "../../results/parts";
import { fill, h } from "../../shared/dom";
import { count } from "../../shared/format";
import type { Host } from "../../shared/host";
import { Plot } from "../../shared/plot";
import type { Overlay, SideBySide } from "../../shared/wire";
import { DensityMap, scaleChoice } from "../../tdp_viewer/map";
import type { Scale } from "../../tdp_viewer/shading";
import { conditionColour, conditionName } from "./colours";

export class HistogramsView {
  private readonly cautions = h("div", "vb-stack vb-capped");
  private readonly legend = h("div", "vb-scroll");
  private readonly plot: Plot;
  private readonly hidden = new Set<string>();
  private pointed?: string;

  constructor(host: Host) {
    this.plot = new Plot(host, "FRET histograms of all conditions", [4, 8, 0, 0]);
    const hint = h("span", "vb-hint vb-clip", "Each has an area of 1");
    const board = new Board(
      host,
      tile("plot", ["FRET of the traces in use", hint], this.cautions, this.plot.el),
      tile("legend", ["Conditions"], this.legend),
    );
    host.el.append(board.el);
    host.follow("compare.histograms", (state) => state && board.shows(state) && this.show(state), {
      ignore: VIEW_ONLY,
    });
  }

  private show({ histograms, warnings }: Overlay): void {
    const colours = histograms.map((_, place) => conditionColour(place, histograms.length));
    const entries = histograms.map(({ name, traces }, place) => {
      const tick = h("input", { type: "checkbox", checked: !this.hidden.has(name) });
      tick.addEventListener("change", () => {
        this.hidden[tick.checked ? "delete" : "add"](name);
        this.plot.redraw();
      });
      const label = conditionName(name, colours[place] as string);
      const row = h("label", "vb-row", tick, label, h("span", "vb-hint", count(traces, "trace")));
      for (const type of ["pointerenter", "pointerleave"])
        row.addEventListener(type, () => {
          this.pointed = type === "pointerenter" ? name : undefined;
          this.plot.redraw();
        });
      return row;
    });
    fill(this.legend, ...entries);
    showNotes(this.cautions, warnings);
    const edges = histograms.flatMap((each) => [...each.edges]);
    const heights = histograms.flatMap(({ density }) => [...density]).filter(Number.isFinite);
    this.plot.show({
      x: { range: [Math.min(...edges), Math.max(...edges)], label: "FRET", size: 18 },
      y: { range: [0, (Math.max(...heights) || 1) * 1.08], label: "Probability density", size: 34 },
      draw: (pen) => {
        const { hidden, pointed } = this;
        for (const [place, { name, edges, density }] of histograms.entries()) {
          if (hidden.has(name)) continue;
          const isFaint = pointed !== undefined && pointed !== name && !hidden.has(pointed);
          const xs = [...edges].flatMap((edge) => [edge, edge]);
          const ys = [0, ...[...density].flatMap((height) => [height, height]), 0];
          pen.line(xs, ys, colours[place] as string, { width: 1.6, alpha: isFaint ? 0.15 : 1 });
        }
      },
    });
  }
}

export class DensitiesView {
  private readonly cautions = h("div", "vb-stack vb-capped");
  private readonly board: Board;
  private readonly maps = new Map<string, DensityMap>();
  private scale: Scale = "root";
  private state?: SideBySide;

  constructor(private readonly host: Host) {
    const scale = scaleChoice(this.scale, (chosen) => {
      this.scale = chosen;
      this.show();
    });
    const hint = "All share one smoothing and one colour scale. Each adds up to 1.";
    const bar = h("div", "vb-bar", scale, h("span", "vb-hint vb-grow vb-clip", hint));
    this.board = new Board(host);
    host.el.append(bar, this.cautions, this.board.el);
    host.follow(
      "compare.densities",
      (state) => state && this.board.shows(state) && this.show(state),
      {
        ignore: VIEW_ONLY,
      },
    );
  }

  private show(state = this.state): void {
    this.state = state;
    if (!state) return;
    const { maps, range, top, warnings } = state;
    showNotes(this.cautions, warnings);
    fill(this.board.tiles, ...maps.map(([name]) => this.mapOf(name).el));
    for (const [name, image] of maps)
      this.mapOf(name).show(image, { range, top: top || 1, scale: this.scale }, false);
  }

  private mapOf(name: string): DensityMap {
    const map = this.maps.get(name) ?? new DensityMap(this.host, "auto", name);
    this.maps.set(name, map);
    return map;
  }
}
