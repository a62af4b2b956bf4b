/** One transition density, with its colour bar and the box of selected transitions. */

import "./map.css";
import { tile } from "../results/parts";
import { Placeholder, segmented } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count, significant } from "../shared/format";
import type { Host } from "../shared/host";
import type { Range } from "../shared/pen";
import { Plot, type Point } from "../shared/plot";
import type { Image } from "../shared/wire";
import { CONTOURS, paint, type Scale, shareAt } from "./shading";

export interface Box {
  before: Range;
  after: Range;
}

export interface Look {
  range: Range;
  /** The density at the top of the colour bar, shared by all maps. */
  top: number;
  scale: Scale;
}

export function scaleChoice(first: Scale, onChange: (scale: Scale) => void): HTMLElement {
  const scale = segmented<Scale>(
    "Colour scale",
    [
      { value: "linear", label: "Linear" },
      { value: "root", label: "Root", hint: "Square root" },
      { value: "log", label: "Log", hint: "Logarithmic, over a factor of 1,000" },
    ],
    onChange,
  );
  scale.set(first);
  return h("div", "vb-field", h("span", "", "Scale"), scale.el);
}

export class DensityMap {
  readonly el: HTMLElement;
  readonly placeholder = new Placeholder();
  private readonly plot: Plot;
  private readonly tally = h("span", "vb-hint vb-clip");
  private readonly inUse = h(
    "span",
    { class: "vb-chip", title: "Every result uses these fits" },
    "in use",
  );
  private readonly brush = h("div", { class: "vb-brush", hidden: true });
  private readonly ticks = h("div", "vb-ramp");
  private box: Box | null = null;

  constructor(host: Host, area: string, title: string, onBox?: (box: Box) => void) {
    this.plot = new Plot(host, `Transition density: ${title}`, [6, 8, 0, 0]);
    this.plot.over.append(this.brush);
    const bar = h("div", { class: "vb-colour-bar", title: "Probability density" }, this.ticks);
    const stage = h("div", "vb-map", h("div", "vb-square", this.plot.el, bar), this.placeholder.el);
    this.el = tile(
      area,
      [h("span", { class: "vb-row", title }, h("span", "vb-clip", title), this.inUse), this.tally],
      stage,
    );
    if (!onBox) return;
    this.plot.onDrag(() => ({
      move: (from, to) => this.place(boxBetween(from, to)),
      end: (from, to) => onBox(boxBetween(from, to)),
      cancel: () => this.place(this.box),
    }));
  }

  show(image: Image | null, { range, top, scale }: Look, inUse: boolean): void {
    this.inUse.hidden = !inUse;
    this.tally.textContent = image && count(image.count, "transition");
    if (!image) return;
    this.placeholder.hide();
    if (!image.count) this.placeholder.show("No transitions", "No trace changes its state.");
    const tick = (place: number) =>
      h("span", { style: `bottom:${100 * place}%` }, significant(top * shareAt(place, scale), 2));
    fill(this.ticks, ...[0, ...CONTOURS, 1].map(tick));
    const ticks = range[1] - range[0] < 2.2 && range[0] <= 0.1 && range[1] >= 0.9;
    const axis = { range, ...(ticks && { ticks: [0, 0.25, 0.5, 0.75, 1], format: String }) };
    this.plot.show({
      x: { ...axis, label: "FRET before", size: 18 },
      y: { ...axis, label: "FRET after", size: 34 },
      draw: (pen) => paint(pen, image, range, top, scale),
    });
    this.place(this.box);
  }

  showBox(box: Box | null): void {
    this.box = box;
    this.place(box);
  }

  private place(box: Box | null): void {
    this.brush.hidden = !box;
    if (box) this.plot.place(this.brush, box.before, box.after);
  }
}

/** Rounded to what a pixel can tell, so that the box is what its fields show. */
function boxBetween(from: Point, to: Point): Box {
  const span = (a: number, b: number) =>
    [Math.min(a, b), Math.max(a, b)].map((end) =>
      Number(Math.abs(a - b) > 0.03 ? end.toFixed(3) : end.toPrecision(4)),
    ) as Range;
  return { before: span(from.x, to.x), after: span(from.y, to.y) };
}
