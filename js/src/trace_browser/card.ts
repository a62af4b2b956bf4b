/** One small trace of the gallery: both dyes above, FRET below, and what speaks against it. */

import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count, significant } from "../shared/format";
import { icon } from "../shared/icons";
import { Pen, type Range } from "../shared/pen";
import type { Channel } from "../shared/requests";
import type { Card } from "../shared/wire";
import { showReason } from "./reason";

const ALL: Range = [-Infinity, Infinity];
const INTENSITY_SHARE = 0.54;

export class CardView {
  readonly el: HTMLElement;
  card?: Card;
  private readonly tick = h("span", "vb-tick", icon("check"));
  private readonly label = h("span", "vb-tail vb-grow");
  private readonly length = h("span", "vb-hint");
  private readonly reason = h("span", "vb-reason vb-clip vb-grow");
  private readonly status = h("span", "vb-verdict-word");
  private readonly canvas = h("canvas");

  constructor(onToggle: () => void, onOpen: () => void) {
    const options = { icon: "expand", compact: "always", kind: "quiet" } as const;
    const open = new Button("Show in full", onOpen, { ...options, hint: "Show in full (O)" });
    open.el.tabIndex = -1;
    this.el = h(
      "div",
      { class: "vb-thumb", role: "option" },
      h("div", "vb-row", this.tick, this.label, this.length, open.el),
      h("div", "vb-thumb-plot", this.canvas),
      h("div", "vb-row", this.reason, this.status),
    );
    this.el.addEventListener(
      "click",
      ({ target }) => open.el.contains(target as Node) || onToggle(),
    );
    this.el.addEventListener("dblclick", onOpen);
  }

  show(card: Card, frameTime: number | null): void {
    this.card = card;
    Object.assign(this.el.dataset, { trace: card.trace, status: card.status });
    fill(this.label, h("bdi", "", card.label));
    this.el.ariaLabel = this.label.title = card.label;
    this.length.textContent =
      frameTime === null
        ? count(card.shown, "frame")
        : `${significant(card.shown * frameTime, 2)} s`;
    this.status.textContent = card.status === "unmarked" ? "" : card.status;
    showReason(this.reason, card.reason);
  }

  /** `size` is that of the plot in CSS pixels, and `style` holds the colours. */
  draw([width, height]: Range, style: CSSStyleDeclaration): void {
    const { canvas, card } = this;
    const context = canvas.getContext("2d");
    if (!card || !context || !width || !height) return;
    const ratio = devicePixelRatio;
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    const points = card.unused.length;
    const xs = Float32Array.from(card.unused, (_, i) => i + 0.5);
    const band = (top: number, tall: number, [low, high]: Range, draw: (pen: Pen) => void) => {
      context.save();
      context.setTransform(ratio, 0, 0, ratio, 0, top * ratio);
      context.beginPath();
      context.rect(0, 0, width, tall);
      context.clip();
      const toY = (value: number) => tall * (1 - (value - low) / (high - low));
      const pen = new Pen(context, width, tall, (x) => (width * x) / points, toY, style);
      const bleached = card.unused.indexOf(1);
      if (bleached >= 0) pen.rect([bleached, points], ALL, "bleached", 0.14);
      draw(pen);
      context.restore();
    };
    const curve = (pen: Pen, channel: Channel) =>
      pen.line(xs, card.curves[channel] ?? [], channel, { width: 0.9 });
    const rule = (pen: Pen, level: number) => pen.line(ALL, [level, level], "border");
    const split = card.intensity ? Math.round(INTENSITY_SHARE * height) : 0;
    if (card.intensity) {
      band(0, split - 2, card.intensity, (pen) => {
        rule(pen, 0);
        curve(pen, "donor");
        curve(pen, "acceptor");
      });
    }
    band(split, height - split, card.fret, (pen) => {
      pen.rect(ALL, [0, 1], "fret", 0.09);
      curve(pen, "fret");
    });
  }
}
