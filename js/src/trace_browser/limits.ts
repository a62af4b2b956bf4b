/** The limits on one measure, set by dragging on its histogram or by typing. */

import { Placeholder } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { fixed } from "../shared/format";
import type { Host } from "../shared/host";
import type { Pen, Range } from "../shared/pen";
import { type Drag, Plot, type Point } from "../shared/plot";
import type { Measure, Spread } from "../shared/wire";
import type { Filters } from "./columns";

type Ends = [low: number | null, high: number | null];

const HANDLE_PIXELS = 7;

export class Limits {
  readonly el: HTMLElement;
  private readonly choice = h("select", { class: "vb-input", "aria-label": "Measure" });
  private readonly hint = h("div", "vb-hint vb-measure-hint");
  private readonly tally = h("span", { class: "vb-grow vb-clip vb-number", role: "status" });
  private readonly brush = h("div", { class: "vb-brush", hidden: true });
  private readonly placeholder = new Placeholder();
  private readonly inputs = ["Lowest", "Highest"].map((end) => this.addInput(end));
  private readonly plot: Plot;
  private readonly refresh: () => void;
  private measures: Record<string, Measure> = {};
  private filters: Filters = {};
  private spread: Spread | null = null;
  /** Limits that Python has not confirmed yet. */
  private draft?: { name: string; ends: Ends };
  private isSending = false;

  constructor(
    private readonly host: Host,
    private readonly onChoice: () => void,
  ) {
    this.el = host.el;
    this.plot = new Plot(host, "Histogram of the measure. Drag to set its limits.", [2, 6, 0, 6]);
    this.plot.over.append(this.brush);
    this.plot.el.append(this.placeholder.el);
    this.plot.onDrag((press) => this.startDrag(press));
    const [low, high] = this.inputs;
    const typed = h("div", "vb-row", low, h("span", "vb-hint", "to"), high, this.tally);
    this.el.append(this.choice, this.hint, this.plot.el, typed);
    this.choice.addEventListener("change", () => this.choose(this.choice.value));
    this.refresh = host.follow("trace_list.spread", (spread) => this.showSpread(spread), {
      ignore: ["job", "saved", "results", "settings", "selection", "history", "current"],
      args: () => ({ name: this.name }),
    });
  }

  get name(): string {
    return this.choice.value || "valid_frames";
  }

  offer(measures: Record<string, Measure>): void {
    const [groups, name] = [new Map<string, HTMLElement>(), this.name];
    for (const [value, { label, group }] of Object.entries(measures)) {
      if (!groups.has(group)) groups.set(group, h("optgroup", { label: group }));
      groups.get(group)?.append(new Option(label, value));
    }
    this.measures = measures;
    fill(this.choice, ...groups.values());
    this.choose(name);
  }

  choose(name: string): void {
    this.choice.value = name;
    this.hint.textContent = this.measures[name]?.hint ?? "";
    this.showEnds();
    this.refresh();
    this.onChoice();
  }

  show(filters: Filters, listed: number, total: number): void {
    this.filters = filters;
    const share = [h("strong", "", fixed(listed, 0)), ` of ${fixed(total, 0)} listed`];
    fill(this.tally, ...share);
    this.showEnds();
  }

  private get ends(): Ends {
    if (this.draft?.name === this.name) return this.draft.ends;
    const value = this.filters[this.name] ?? null;
    return (Array.isArray(value) ? value : [value, value]) as Ends;
  }

  private showEnds(): void {
    const [low, high] = this.ends;
    for (const [i, input] of this.inputs.entries()) {
      if (input !== document.activeElement) input.value = String(this.ends[i] ?? "");
    }
    this.brush.hidden = low === null && high === null;
    this.plot.place(this.brush, this.span([low, high]));
  }

  private showSpread(spread: Spread | null): void {
    this.spread = spread;
    if (!spread) return void this.placeholder.show("", "Waiting for the measures…");
    const { edges, counts, listed, unknown, isWhole } = spread;
    const range: Range = [edges[0] as number, edges.at(-1) as number];
    const tallest = Math.max(...counts);
    const bars = (pen: Pen, heights: Int32Array, colour: string, alpha: number) => {
      for (const [i, height] of heights.entries()) {
        const [left, right] = [edges[i] as number, edges[i + 1] as number];
        const gap = (right - left) * 0.07;
        // A lone trace must still show beside a bar of thousands.
        const top = Math.max(height, tallest / 40);
        if (height) pen.rect([left + gap, right - gap], [0, top], colour, alpha);
      }
    };
    const format = (value: number) => (Number.isInteger(value) ? fixed(value, 0) : "");
    this.plot.show({
      x: { range, size: 18, grid: false, ...(isWhole && { format }) },
      y: { range: [0, 1.08 * tallest || 1], size: 0, grid: false },
      draw: (pen) => {
        bars(pen, counts, "masked", 0.3);
        bars(pen, listed, "accent", 0.75);
        const lack = `${fixed(unknown, 0)} without a value`;
        if (unknown) pen.text(lack, Infinity, Infinity, { colour: "muted" });
      },
    });
    this.placeholder.hide();
    this.showEnds();
  }

  /** Where limits lie on the axis: a whole number's bar reaches half a unit to each side. */
  private span([low, high]: Ends): Range {
    const reach = this.spread?.isWhole ? 0.5 : 0;
    return [(low ?? -Infinity) - reach, (high ?? Infinity) + reach];
  }

  private startDrag(press: PointerEvent): Drag | undefined {
    const { spread, ends: before } = this;
    if (spread?.name !== this.name) return undefined;
    const { edges, isWhole } = spread;
    const [least, most] = [edges[0] as number, edges.at(-1) as number];
    const pixel = (most - least) / this.plot.over.clientWidth;
    const decimals = isWhole ? 0 : Math.max(0, 2 - Math.floor(Math.log10(2 * (most - least))));
    // At the plot's edge there is no limit, since the outermost bars hold all that lies beyond.
    const limit = (x: number) =>
      x < least + 2 * pixel || x > most - 2 * pixel
        ? null
        : Number(x.toFixed(Math.min(decimals, 99))) + 0;
    const span = this.span(before);
    const grabbed = span.findIndex(
      (end) => Math.abs(end - this.plot.at(press).x) < HANDLE_PIXELS * pixel,
    );
    const move = (from: Point, to: Point) => {
      const anchor: [number, number | null] =
        grabbed < 0
          ? [from.x, limit(from.x)]
          : [span[1 - grabbed] as number, before[1 - grabbed] ?? null];
      this.set(to.x < anchor[0] ? [limit(to.x), anchor[1]] : [anchor[1], limit(to.x)]);
    };
    const click = ({ x }: Point) => {
      const isOneValue = isWhole && (edges[1] as number) - least === 1;
      this.set(isOneValue ? [Math.round(x) + 0, Math.round(x) + 0] : [null, null]);
    };
    return { move, end: move, click, cancel: () => this.set(before) };
  }

  /** One request is under way at a time, and the latest limits are sent last. */
  private async set(ends: Ends): Promise<void> {
    this.draft = { name: this.name, ends };
    this.showEnds();
    if (this.isSending) return;
    this.isSending = true;
    for (let sent: typeof this.draft | undefined; sent !== this.draft; ) {
      sent = this.draft;
      const range = sent.ends.some((end) => end !== null) ? sent.ends : null;
      const reply = await this.host.act("trace_list.filter", { [sent.name]: range });
      if (reply !== undefined) this.filters = { ...this.filters, [sent.name]: sent.ends };
    }
    this.isSending = false;
    this.draft = undefined;
    this.showEnds();
  }

  private addInput(label: string): HTMLInputElement {
    const attributes = { type: "number", step: "any", class: "vb-input", placeholder: "any" };
    const input = h("input", { ...attributes, "aria-label": label });
    input.addEventListener("change", () => {
      const values = this.inputs.map((each) => (each.value === "" ? null : each.valueAsNumber));
      void this.set(values as Ends);
    });
    return input;
  }
}
