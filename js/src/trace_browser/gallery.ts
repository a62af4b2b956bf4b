/** A page of small traces. Ticks are a draft, until the page is answered as one step of undo. */
import "./gallery.css";
import { Button, Placeholder } from "../shared/controls";
import { clamp, fill, h } from "../shared/dom";
import { count, fixed } from "../shared/format";
import type { Host } from "../shared/host";
import { UNDONE } from "../shared/shell";
import type { Card, Sheet } from "../shared/wire";
import { CardView } from "./card";

const CARD_WIDTH = 240;
const CARD_HEIGHT = 140;

interface Answered {
  step: string | null;
  sheet: Sheet;
  ticks: Map<number, boolean>;
}

interface Surroundings {
  showsWhole(): boolean;
  open(trace: number): void;
  /** Called when `hasDraft` may have changed. */
  onDraft(): void;
}

export class Gallery {
  readonly el: HTMLElement;
  readonly refresh: () => void;
  private readonly grid = h("div", {
    class: "vb-thumbs",
    role: "listbox",
    "aria-label": "Traces to accept",
    "aria-multiselectable": "true",
  });
  private readonly placeholder = new Placeholder();
  private readonly board = h("div", "vb-sheet", this.grid, this.placeholder.el);
  private readonly advice = h("span", "vb-hint vb-grow vb-clip vb-number");
  private readonly place = h("span", "vb-hint vb-position");
  private readonly previous = this.pageButton("Previous page", "left", -1);
  private readonly next = this.pageButton("Next page", "right", 1);
  private readonly submit = new Button("", () => this.answer(), { kind: "primary" });
  private readonly views: CardView[] = [];
  /** The user's ticks and unticks, by trace. Without one, an accepted trace is ticked. */
  private ticks = new Map<number, boolean>();
  private readonly answered: Answered[] = [];
  private sheet: Sheet | null = null;
  private layout = { columns: 1, rows: 1 };
  private cursor = 0;
  private isTurning = false;

  constructor(
    private readonly host: Host,
    private readonly browser: Surroundings,
  ) {
    this.el = host.el;
    const all = new Button("Tick all", () => this.tickAll(true), { hint: "Tick the page (A)" });
    const hint = "Clear the ticks. Accepted traces keep theirs. (R)";
    const none = new Button("None", () => this.tickAll(false), { hint });
    const foot = h(
      "div",
      "vb-row vb-foot",
      h("div", "vb-segmented", this.previous.el, this.next.el),
      this.place,
      this.advice,
      h("div", "vb-segmented", all.el, none.el),
      this.submit.el,
    );
    this.el.append(this.board, foot);
    host.onResize(this.board, () => this.arrange());
    host.onTheme(host.onResize(this.grid, () => this.draw()));
    this.refresh = host.follow("gallery.page", (sheet) => this.show(sheet), {
      ignore: ["job", "saved", "results", "settings", "selection", "history"],
      args: () => ({
        size: this.measure(),
        whole: browser.showsWhole(),
        held: this.page,
        key: this.sheet?.key,
        at: this.sheet?.current,
      }),
    });
    host.shell.root.addEventListener(UNDONE, (event) =>
      this.takeBack((event as CustomEvent).detail),
    );
    host.shell.kernel.on<string[]>("changed", (topics) => {
      if (!topics.includes("analysis")) return;
      this.ticks.clear();
      this.answered.length = 0;
    });
    this.grid.addEventListener("pointerdown", () => delete this.grid.dataset.keys);
    this.addKeys();
  }

  /** Whether the page has ticks that are not answers yet. */
  get hasDraft(): boolean {
    return this.cards.some((card) => this.isTicked(card) !== (card.status === "accepted"));
  }

  /** For a trace that has been answered elsewhere. */
  forget(trace: number): void {
    this.ticks.delete(trace);
    this.showTicks();
  }

  private get cards(): Card[] {
    return this.sheet?.cards ?? [];
  }

  private get page(): number[] {
    return this.cards.map(({ trace }) => trace);
  }

  private isTicked({ trace, status }: Card): boolean {
    return this.ticks.get(trace) ?? status === "accepted";
  }

  /** How many cards there is room for. */
  private measure(): number {
    const { clientWidth, clientHeight } = this.board;
    const columns = clamp(Math.floor(clientWidth / CARD_WIDTH), 1, 8);
    const rows = clamp(Math.floor(clientHeight / CARD_HEIGHT), 1, 7);
    if (clientWidth) this.layout = { columns, rows };
    return this.layout.columns * this.layout.rows;
  }

  /** Every card of the page is in view, even until a page of the right size has come. */
  private arrange(): void {
    const size = this.measure();
    const { columns } = this.layout;
    const rows = Math.ceil(Math.max(size, this.cards.length) / columns);
    const tracks = (number: number) => `repeat(${number}, minmax(0, 1fr))`;
    this.grid.style.gridTemplate = `${tracks(rows)} / ${tracks(columns)}`;
    if (this.sheet && size !== this.sheet.size) this.refresh();
  }

  private show(sheet: Sheet | null): void {
    const before = new Map(this.cards.map(({ trace, status }) => [trace, status]));
    if (sheet?.cards[0]?.trace !== this.cards[0]?.trace) this.cursor = 0;
    this.sheet = sheet;
    const { cards } = this;
    // An answer that was given elsewhere is newer than a tick.
    for (const { trace, status } of cards) {
      if (before.has(trace) && before.get(trace) !== status) this.ticks.delete(trace);
    }
    for (let i = this.views.length; i < cards.length; i++) {
      this.views.push(
        new CardView(
          () => this.toggle(i),
          () => this.open(i),
        ),
      );
    }
    for (const [i, card] of cards.entries()) this.views[i]?.show(card, sheet?.frameTime ?? null);
    if (this.grid.childElementCount !== cards.length) {
      fill(this.grid, ...this.views.slice(0, cards.length).map(({ el }) => el));
    }
    if (!sheet) this.placeholder.show("Waiting for the measures");
    else if (!cards.length)
      this.placeholder.show("No trace matches", "Remove a filter to see more.");
    else this.placeholder.hide();
    this.arrange();
    this.showPlace();
    this.showTicks();
    this.draw();
  }

  private draw(): void {
    const plot = this.grid.querySelector(".vb-thumb-plot");
    if (!plot) return;
    const [width, height, style] = [plot.clientWidth, plot.clientHeight, getComputedStyle(plot)];
    for (const view of this.views.slice(0, this.cards.length)) view.draw([width, height], style);
    this.grid.dataset.page = this.page.join(" ");
  }

  private showPlace(): void {
    const { position = null, listed = 0 } = this.sheet ?? {};
    const last = Math.min(listed, (position ?? 0) + this.cards.length);
    const span = position === null ? "–" : `${fixed(position + 1, 0)}–${fixed(last, 0)}`;
    this.place.textContent = `${span} / ${fixed(listed, 0)}`;
    const none = this.cards.length ? null : "No trace is listed.";
    this.previous.disable(none ?? (position === 0 ? "This is the first page." : null));
    this.next.disable(
      none ?? (position !== null && last === listed ? "This is the last page." : null),
    );
  }

  private showTicks(): void {
    const { cards } = this;
    this.cursor = clamp(this.cursor, 0, Math.max(0, cards.length - 1));
    for (const [i, card] of cards.entries()) {
      const { el } = this.views[i] as CardView;
      el.ariaSelected = String(this.isTicked(card));
      el.toggleAttribute("data-cursor", i === this.cursor);
    }
    const ticked = cards.filter((card) => this.isTicked(card)).length;
    const others = cards.length - ticked;
    this.submit.relabel(
      `Accept ${ticked}, reject ${others}`,
      `Accept the ${count(ticked, "ticked trace")}, reject the other ${others} of this page, ` +
        "and turn it (Enter)",
    );
    this.submit.disable(cards.length ? null : "No trace is listed.");
    this.advice.textContent = this.hasDraft
      ? "Enter answers the page."
      : "Click the traces to keep.";
    this.browser.onDraft();
  }

  private toggle(i: number): void {
    const card = this.cards[i];
    if (!card || this.isTurning) return;
    this.ticks.set(card.trace, !this.isTicked(card));
    this.point(i);
  }

  private point(i: number): void {
    if (this.cards[i]) this.cursor = i;
    this.showTicks();
  }

  private open(i: number): void {
    const card = this.cards[i];
    this.point(i);
    if (card) this.browser.open(card.trace);
  }

  private tickAll(on: boolean): void {
    for (const { trace } of this.cards) on ? this.ticks.set(trace, true) : this.ticks.delete(trace);
    this.showTicks();
  }

  private async answer(): Promise<void> {
    const { sheet, page } = this;
    if (!sheet || !page.length || this.isTurning) return;
    const ticks = new Map(this.cards.map((card) => [card.trace, this.isTicked(card)]));
    const accepted = page.filter((trace) => ticks.get(trace));
    this.isTurning = true;
    const step = await this.host.act("gallery.answer", { page, accepted });
    // A second Enter must not answer a page that has not been seen.
    requestAnimationFrame(() => {
      this.isTurning = false;
    });
    if (step === undefined) return;
    for (const trace of page) this.ticks.delete(trace);
    if (step !== null) this.answered.push({ step, sheet, ticks });
  }

  /** When a page's answer is undone, that page comes back with its ticks. */
  private takeBack(step: string): void {
    const last = this.answered.at(-1);
    if (last?.step !== step) return;
    this.answered.pop();
    const first = last.sheet.cards[0]?.trace as number;
    void this.host.act("analysis.go_to", { which: first }).then(() => {
      this.show({ ...last.sheet, current: first });
      for (const [trace, ticked] of last.ticks) this.ticks.set(trace, ticked);
      this.refresh();
    });
  }

  private pageButton(label: string, icon: "left" | "right", way: number): Button {
    return new Button(label, () => this.turn(way), { icon, compact: "always" });
  }

  private turn(way: number): void {
    const { page, layout } = this;
    const by = way > 0 ? 1 : -layout.columns * layout.rows;
    if (page.length) void this.host.act("gallery.turn", { page, by });
  }

  private addKeys(): void {
    const move = (key: string) => {
      const { columns } = this.layout;
      const by = { Left: -1, Right: 1, Up: -columns, Down: columns }[key.slice(5)];
      this.grid.dataset.keys = "";
      this.point(this.cursor + (by ?? 0));
    };
    const far = Number.MAX_SAFE_INTEGER;
    this.host.keys("Gallery", [
      {
        keys: ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"],
        help: "Point at a trace",
        run: move,
      },
      {
        keys: ["Space", "Click"],
        help: "Tick or untick it",
        run: () => this.toggle(this.cursor),
        once: true,
      },
      { keys: ["O", "Double-click"], help: "Show it in full", run: () => this.open(this.cursor) },
      { keys: ["A"], help: "Tick the whole page", run: () => this.tickAll(true) },
      { keys: ["R", "X"], help: "Clear the ticks", run: () => this.tickAll(false) },
      {
        keys: ["Enter"],
        help: "Accept the ticked, reject the others",
        run: () => this.answer(),
        once: true,
      },
      {
        keys: ["PageDown", "PageUp"],
        help: "Turn the page without answering",
        run: (key) => this.turn(key === "PageUp" ? -1 : 1),
      },
      {
        keys: ["Home"],
        help: "First page",
        run: () => this.host.act("analysis.step", { n: -far }),
      },
    ]);
  }
}
