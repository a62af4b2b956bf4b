/** Drawing a scheme on the diagram, by mouse or keys. */

import { Board, note, tile, VIEW_ONLY } from "../../results/parts";
import { Button } from "../../shared/controls";
import { fill, h } from "../../shared/dom";
import { count } from "../../shared/format";
import type { Host } from "../../shared/host";
import type { Drawing, Drawings } from "../../shared/wire";
import { arrow, circle, layOut, type Point, RADIUS, svg } from "./diagram";
import { Draft } from "./draft";

const HELP = [
  ["Add or remove a step", "Click two states in turn, or the line between them."],
  ["One way only", "Hold Shift on the second state."],
  ["Add or remove a state", "Click + for another at the same level, or × to remove it."],
  ["With the keyboard", "Tab moves on, and Enter or Space clicks."],
];
const APART = "No step joins some of these states to the rest, so a molecule never passes between.";
const FULL = "A scheme can have no more states.";

export class Editor {
  private readonly canvas = h("div", "vb-diagram vb-editor");
  private readonly status = h("span", { class: "vb-hint vb-clip", role: "status" });
  private readonly caution = h("div", "vb-stack");
  private readonly addLevel = new Button("Add a level", () => this.change(this.draft.withLevel()));
  private readonly back = new Button("Step back", () => this.show(this.earlier.pop()), {
    icon: "undo",
  });
  private readonly earlier: Draft[] = [];
  private drawings: Drawings = { model: null, found: null };
  private draft = Draft.of(null);
  private picked: number | null = null;

  constructor(host: Host) {
    const start = (label: string, from: keyof Drawings) =>
      new Button(label, () => this.startFrom(this.drawings[from]));
    const found = start("Start from the found scheme", "found");
    const model = start("Start from the model", "model");
    const side = h(
      "div",
      "vb-scroll",
      this.caution,
      h("div", "vb-row vb-wrap", found.el, model.el),
      h("div", "vb-row vb-wrap", this.addLevel.el, this.back.el),
      ...HELP.map(([what, how]) => h("p", "", h("strong", "", `${what}. `), how)),
      h("p", "vb-hint", "The fit finds the levels anew, and takes the place of the one in Model."),
    );
    const tiles = [tile("diagram", ["Your scheme", this.status], this.canvas)];
    host.el.append(new Board(host, ...tiles, tile("table", ["Drawing"], side)).el);
    host.onResize(this.canvas, () => this.draw());
    const follow = (drawings: Drawings) => {
      this.drawings = drawings;
      found.disable(drawings.found ? null : "Find the scheme first, under Scheme.");
      model.disable(drawings.model ? null : "Fit the kinetics first, under Model.");
      if (!this.earlier.length) this.show(Draft.of(drawings.found ?? drawings.model));
    };
    host.follow("kinetics.drawings", follow, { ignore: VIEW_ONLY });
  }

  get(): Pick<Drawing, "ranks" | "edges"> {
    return { ranks: this.draft.ranks, edges: this.draft.edges };
  }

  startFrom(drawing: Drawing | null): void {
    this.change(Draft.of(drawing));
  }

  private change(draft: Draft): void {
    this.earlier.push(this.draft);
    this.show(draft);
  }

  private show(draft = this.draft): void {
    this.draft = draft;
    this.picked = null;
    this.addLevel.disable(draft.isFull ? FULL : null);
    this.back.disable(this.earlier.length ? null : "Nothing has been changed.");
    fill(this.caution, !draft.isConnected && note("warning", APART));
    this.draw();
  }

  private pick(state: number, oneWay: boolean): void {
    const first = this.picked;
    this.picked = first === null ? state : null;
    if (first === null || first === state) this.draw();
    else this.change(this.draft.toggled(first, state, oneWay));
  }

  private draw(): void {
    const { canvas, draft, picked } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const pairs = draft.ranks.flatMap((_, j) =>
      Array.from({ length: j }, (_, i) => [i, j] as Point),
    );
    const steps = pairs.filter(([i, j]) => draft.has(i, j) || draft.has(j, i));
    this.status.textContent =
      picked === null
        ? `${count(draft.ranks.length, "state")}, ${count(steps.length, "step")}`
        : `Now click the state to join with state ${picked}, or part from it.`;
    if (!width) return;
    const places = layOut(draft.seats, width, height, 1.5);
    const at = (state: number) => places[state] as Point;
    const lines = pairs.map(([i, j]) => {
      const d = `M${at(i)}L${at(j)}`;
      const isStep = draft.has(i, j) || draft.has(j, i);
      const line = svg(
        "g",
        { class: "vb-pairing", "data-pair": `${i}-${j}` },
        svg("title", {}, `${isStep ? "Remove" : "Add"} the step between ${i} and ${j}`),
        svg("path", { d, class: "vb-target" }),
        isStep ? "" : svg("path", { d, class: "vb-absent" }),
      );
      line.addEventListener("click", () => this.change(draft.toggled(i, j)));
      return line;
    });
    const arrows = draft.edges.map(([i, j]) => arrow(at(i), at(j), draft.ranks[i] as number, 2));
    const focused = canvas.querySelector(":focus")?.getAttribute("data-key");
    const states = draft.ranks.flatMap((_, state) => this.controlsOf(state, at(state)));
    const attributes = { width, height, role: "group", "aria-label": "Scheme editor" };
    fill(canvas, svg("svg", attributes, ...lines, ...arrows, ...states));
    if (!focused) return;
    const same = canvas.querySelector<SVGElement>(`[data-key="${focused}"]`);
    (same ?? canvas.querySelector<SVGElement>("[data-key]"))?.focus({ preventScroll: true });
  }

  private controlsOf(state: number, [x, y]: Point): SVGElement[] {
    const { draft } = this;
    const level = draft.levelOf(state);
    const joined = draft.edges.flatMap(([i, j]) => (i === state ? j : [])).join(", ");
    const main = control(
      `state-${state}`,
      `State ${state} at ${level}, leading to ${joined || "none"}`,
      (shift) => this.pick(state, shift),
      ...circle([x, y], draft.ranks[state] as number, `${state}: ${level}`),
    );
    main.setAttribute("aria-pressed", String(state === this.picked));
    const badge = (sign: string, side: number, label: string, next: () => Draft) => {
      const [cx, cy] = [x + side * 0.8 * RADIUS, y - 0.85 * RADIUS];
      const shapes = [svg("circle", { cx, cy, r: 9 }), svg("text", { x: cx, y: cy }, sign)];
      const element = control(`${sign}-${state}`, label, () => this.change(next()), ...shapes);
      element.classList.add("vb-badge");
      return element;
    };
    return [
      main,
      draft.isFull ? [] : badge("+", 1, `Add a state beside ${state}`, () => draft.withTwin(state)),
      draft.canLose(state)
        ? badge("×", -1, `Remove state ${state}`, () => draft.without(state))
        : [],
    ].flat();
  }
}

/** Shapes that act as a button. `key` finds it again after a redrawing. */
function control(
  key: string,
  label: string,
  run: (shift: boolean) => void,
  ...shapes: SVGElement[]
): SVGElement {
  const attributes = { role: "button", tabindex: 0, "aria-label": label, "data-key": key };
  const element = svg("g", attributes, svg("title", {}, label), ...shapes);
  element.addEventListener("click", ({ shiftKey }) => run(shiftKey));
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    run(event.shiftKey);
  });
  return element;
}
