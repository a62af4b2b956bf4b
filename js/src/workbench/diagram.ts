/** The state diagram: states round a ring, with an arrow for each rate. */

import { fixed, percent, significant } from "../shared/format";
import { stateColour } from "../shared/pen";
import type { Jump, KineticState } from "../shared/wire";
import { rateText } from "./rate_table";

type Point = [number, number];

const RADIUS = 25;
const HEAD = 8;
// With more arrows than this, their labels would collide. The table has them all.
const MOST_LABELLED = 12;

function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** `size` is the room in pixels. `name` gives the prefix of states that share a level. */
export function diagram(
  states: KineticState[],
  jumps: Jump[],
  [width, height]: Point,
  timeUnit: string,
  name: (state: number) => string,
): SVGElement {
  const places = layOut(states.length, width, height);
  const fastest = Math.max(...jumps.map(({ rate }) => rate ?? 0)) || 1;
  const arrows = jumps.map((jump) =>
    arrow(
      places[jump.from_state] as Point,
      places[jump.to_state] as Point,
      jump,
      fastest,
      states.length,
    ),
  );
  const labels = jumps.length > MOST_LABELLED ? [] : arrows.map(([, label]) => label);
  const nodes = states.map(({ state, level, lifetime, occupancy }) => {
    const [x, y] = places[state] as Point;
    const colour = `var(--vb-${stateColour(state)})`;
    const isTop = states.length > 2 && y < height / 2 - 1;
    const facts = `${significant(lifetime)} ${timeUnit} · ${percent(occupancy)}`;
    return svg(
      "g",
      {},
      svg("title", {}, `State ${state}: lifetime and occupancy ${facts}`),
      svg("circle", {
        cx: x,
        cy: y,
        r: RADIUS,
        fill: colour,
        "fill-opacity": 0.16,
        stroke: colour,
        "stroke-width": 2,
      }),
      svg("text", { x, y, class: "vb-level" }, name(state) + fixed(level, 2)),
      svg("text", { x, y: y + (isTop ? -1 : 1) * (RADIUS + 11), class: "vb-state-facts" }, facts),
    );
  });
  const attributes = { width, height, role: "img", "aria-label": "State diagram" };
  return svg("svg", attributes, ...arrows.map(([line]) => line), ...nodes, ...labels);
}

/** From the lowest level at the bottom left, clockwise, stretched to fill the room. */
function layOut(k: number, width: number, height: number): Point[] {
  const angle = (i: number) => -Math.PI / 2 - Math.PI / k - (2 * Math.PI * i) / k;
  const ring = Array.from(
    { length: k },
    (_, i): Point => [Math.cos(angle(i)), -Math.sin(angle(i))],
  );
  const stretch = (axis: 0 | 1, room: number, margin: number, longest: number) => {
    const values = ring.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const span = Math.min(room - 2 * margin, longest);
    return values.map(
      (value) => room / 2 + (high - low < 1e-6 ? 0 : span * ((value - low) / (high - low) - 0.5)),
    );
  };
  const ys = stretch(1, height, RADIUS + 20, 260);
  return stretch(0, width, RADIUS + 30, k === 2 ? 220 : 320).map((x, i) => [x, ys[i] as number]);
}

function arrow(
  from: Point,
  to: Point,
  jump: Jump,
  fastest: number,
  k: number,
): [SVGElement, SVGElement] {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const [dx, dy] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
  // Each way keeps to its own side, so that the two arrows of a pair lie apart.
  const at = (along: number, aside: number): Point => [
    from[0] + dx * along + dy * (5 + aside),
    from[1] + dy * along - dx * (5 + aside),
  ];
  const tip = length - RADIUS - 4;
  const isLimit = jump.note === "upper limit";
  const shaft = svg("path", {
    d: `M${at(RADIUS + 4, 0)}L${at(tip - HEAD + 1, 0)}`,
    "stroke-width": isLimit ? 1 : 1 + 2 * Math.sqrt((jump.rate ?? 0) / fastest),
    "stroke-dasharray": isLimit ? "3 3" : "none",
  });
  const head = svg("path", {
    d: `M${at(tip, 0)}L${at(tip - HEAD, 4)}L${at(tip - HEAD, -4)}z`,
    "stroke-width": 0,
  });
  const colour = `var(--vb-${stateColour(jump.from_state)})`;
  const text = rateText(jump);
  // Diagonals cross in the middle, so theirs go nearer the start.
  const isDiagonal = ![1, k - 1].includes(Math.abs(jump.from_state - jump.to_state));
  const [x, y] = isDiagonal
    ? at(length * 0.3, 9)
    : at(length / 2, 4 + Math.abs(dy) * 3.6 * text.length + Math.abs(dx) * 6);
  return [
    svg(
      "g",
      { fill: colour, stroke: colour, opacity: isLimit ? 0.6 : 1 },
      svg("title", {}, text),
      shaft,
      head,
    ),
    svg(
      "text",
      { x, y, class: "vb-rate", style: `fill:color-mix(in srgb, ${colour} 65%, var(--vb-text))` },
      text,
    ),
  ];
}
