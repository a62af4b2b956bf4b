/** The state diagram: states round a ring, in the colours of their levels, with an arrow a rate. */

import { rateUnit, tile, timeUnit } from "../../results/parts";
import { Button } from "../../shared/controls";
import { fill, h } from "../../shared/dom";
import { count, fixed, percent, significant } from "../../shared/format";
import type { Host } from "../../shared/host";
import { stateColour } from "../../shared/pen";
import type { Mechanism } from "../../shared/wire";
import { rateText } from "../rate_table";
import type { Tab } from "./settings";
import { prefixOf } from "./tables";

export type Point = [number, number];

export const RADIUS = 25;
const HEAD = 8;
// With more arrows than this, their labels would collide. The table has them all.
const MOST_LABELLED = 12;

export class DiagramTile {
  readonly el: HTMLElement;
  private readonly canvas = h("div", "vb-diagram");
  private readonly title = h("span");
  private readonly key = h("span", "vb-hint vb-clip");
  private readonly edit: Button;
  private mechanism?: Mechanism;

  constructor(host: Host, tab: Tab) {
    this.edit = new Button("Edit", () => this.mechanism && tab.edit(this.mechanism.drawing), {
      hint: "Change this scheme in the editor",
    });
    this.el = tile("diagram", [this.title, this.key, this.edit.el], this.canvas);
    host.onResize(this.canvas, () => this.draw());
  }

  show(mechanism: Mechanism, title = count(mechanism.states.length, "state")): void {
    this.mechanism = mechanism;
    this.title.textContent = title;
    this.key.textContent = `rates (${rateUnit(mechanism.unit)}), lifetimes, occupancies`;
    // A ring of many states needs more room.
    this.el.style.minHeight = mechanism.states.length > 4 ? "300px" : "";
    this.draw();
  }

  private draw(): void {
    const { mechanism, canvas } = this;
    if (mechanism && canvas.clientWidth)
      fill(canvas, diagram(mechanism, canvas.clientWidth, canvas.clientHeight));
  }
}

export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

function diagram({ states, jumps, drawing, unit }: Mechanism, width: number, height: number) {
  const k = states.length;
  const places = layOut(drawing.seats, width, height);
  const at = (state: number) => places[state] as Point;
  const rankOf = (state: number) => drawing.ranks[state] as number;
  const fastest = Math.max(...jumps.map(({ rate }) => rate ?? 0)) || 1;
  const arrows = jumps.map((jump) => {
    const { from_state: i, to_state: j, note, rate } = jump;
    const thickness = note === "upper limit" ? 0 : 1 + 2 * Math.sqrt((rate ?? 0) / fastest);
    const line = arrow(at(i), at(j), rankOf(i), thickness);
    line.prepend(svg("title", {}, rateText(jump)));
    return line;
  });
  const labels = (jumps.length > MOST_LABELLED ? [] : jumps).map((jump) => {
    const { from_state: i, to_state: j } = jump;
    const apart = Math.abs((drawing.seats[i] as number) - (drawing.seats[j] as number));
    const isDiagonal = apart !== 1 && apart !== k - 1;
    return label(at(i), at(j), rankOf(i), rateText(jump), isDiagonal);
  });
  const nodes = states.map(({ state, level, lifetime, occupancy }) => {
    const [x, y] = at(state);
    const isTop = k > 2 && y < height / 2 - 1;
    const facts = `${significant(lifetime)} ${timeUnit(unit)} · ${percent(occupancy)}`;
    return svg(
      "g",
      {},
      svg("title", {}, `State ${state}: lifetime and occupancy ${facts}`),
      ...circle([x, y], rankOf(state), prefixOf(drawing, state) + fixed(level, 2)),
      svg("text", { x, y: y + (isTop ? -1 : 1) * (RADIUS + 11), class: "vb-state-facts" }, facts),
    );
  });
  const attributes = { width, height, role: "img", "aria-label": "State diagram" };
  return svg("svg", attributes, ...arrows, ...nodes, ...labels);
}

function colourOf(rank: number): string {
  return `var(--vb-${stateColour(rank)})`;
}

export function circle([x, y]: Point, rank: number, text: string): SVGElement[] {
  const style = `color:${colourOf(rank)}`;
  return [
    svg("circle", { cx: x, cy: y, r: RADIUS, class: "vb-state", style }),
    svg("text", { x, y, class: "vb-level" }, text),
  ];
}

/** From seat 0 at the bottom left, clockwise, stretched to fill the room. */
export function layOut(seats: number[], width: number, height: number, zoom = 1): Point[] {
  const k = seats.length;
  const angle = (i: number) => -Math.PI / 2 - Math.PI / k - (2 * Math.PI * i) / k;
  const ring = seats.map((i): Point => [Math.cos(angle(i)), -Math.sin(angle(i))]);
  const stretch = (axis: 0 | 1, room: number, margin: number, longest: number) => {
    const values = ring.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const span = Math.min(room - 2 * margin, zoom * longest);
    return values.map(
      (value) => room / 2 + (high - low < 1e-6 ? 0 : span * ((value - low) / (high - low) - 0.5)),
    );
  };
  const ys = stretch(1, height, RADIUS + 20, 260);
  const xs = stretch(0, width, RADIUS + 30, k === 2 ? 220 : k > 4 ? 400 : 320);
  return xs.map((x, i) => [x, ys[i] as number]);
}

/** Each way keeps to its own side, so that the two arrows of a pair lie apart. */
function lane(from: Point, to: Point) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const [dx, dy] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
  const at = (along: number, aside: number): Point => [
    from[0] + dx * along + dy * (5 + aside),
    from[1] + dy * along - dx * (5 + aside),
  ];
  return { length, dx, dy, at };
}

/** A `thickness` of 0 gives a faint, dashed arrow. */
export function arrow(from: Point, to: Point, rank: number, thickness: number): SVGElement {
  const { length, at } = lane(from, to);
  const tip = length - RADIUS - 4;
  const shaft = svg("path", {
    d: `M${at(RADIUS + 4, 0)}L${at(tip - HEAD + 1, 0)}`,
    "stroke-width": thickness || 1,
    "stroke-dasharray": thickness ? "none" : "3 3",
  });
  const head = svg("path", {
    d: `M${at(tip, 0)}L${at(tip - HEAD, 4)}L${at(tip - HEAD, -4)}z`,
    "stroke-width": 0,
  });
  const colour = colourOf(rank);
  const look = { class: "vb-jump", fill: colour, stroke: colour, opacity: thickness ? 1 : 0.6 };
  return svg("g", look, shaft, head);
}

function label(from: Point, to: Point, rank: number, text: string, isDiagonal: boolean) {
  const { length, dx, dy, at } = lane(from, to);
  // Diagonals cross in the middle, so theirs go nearer the start.
  const [x, y] = isDiagonal
    ? at(length * 0.3, 9)
    : at(length / 2, 4 + Math.abs(dy) * 3.6 * text.length + Math.abs(dx) * 6);
  const style = `fill:color-mix(in srgb, ${colourOf(rank)} 65%, var(--vb-text))`;
  return svg("text", { x, y, class: "vb-rate", style }, text);
}
