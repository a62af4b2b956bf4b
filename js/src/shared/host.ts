/** What a panel is given: its line to Python, its keys, and the theme. */
import { h, isShown } from "./dom";
import type { Kernel } from "./kernel";
import type { Binding, Keys } from "./keys";
import { type Level, type Notices, outdatesNotices } from "./notices";
import type { Remark } from "./remarks";
import type { Args, Given, Name, Reply } from "./requests";

/** One view of the analysis. `name` is that of the Python `Panel` that answers its requests. */
export interface Panel {
  name: string;
  render(host: Host): void;
}

/** What the panels of one widget share. */
export interface Shell {
  root: HTMLElement;
  kernel: Kernel;
  keys: Keys;
  notices: Notices;
  /** Aborted when the view is removed. Pass it to any listener outside the widget. */
  closed: AbortSignal;
}

const SLOW_MS = 400;

interface FollowOptions {
  /** For a side view: let the main plots reach the screen before this is drawn. */
  afterPaint?: boolean;
  /** Topics of change that cannot affect the answer. Any other asks again. */
  ignore?: string[];
}

/** `args` gives the request's arguments, each time that it is made. */
type Following<N extends Name> =
  Record<string, never> extends Args<N>
    ? [options?: FollowOptions & { args?(): Args<N> }]
    : [options: FollowOptions & { args(): Args<N> }];

export class Host {
  /** The panel's element. It fills the space it is given, and is a container for queries. */
  readonly el: HTMLElement;
  private readonly whenShown: (() => void)[] = [];
  private readonly refusals = new Map<Name, HTMLElement>();
  private outstanding = 0;
  private dimming = 0;

  constructor(
    readonly shell: Shell,
    private readonly name: string,
  ) {
    this.el = h("div", { class: "vb-panel", "data-panel": name });
    this.onResize(this.el, () => {
      for (const callback of this.whenShown) callback();
    });
  }

  /** Render another panel, and return its element for the caller to place. */
  mount(panel: Panel): HTMLElement {
    const host = this.child(panel.name);
    panel.render(host);
    return host.el;
  }

  child(name: string): Host {
    return new Host(this.shell, name);
  }

  /** Call a `@request` method as "panel.method". Rejects with Python's message. */
  request<N extends Name>(name: N, ...[args]: Given<N>): Promise<Reply<N>> {
    return this.whileBusy(this.shell.kernel.request(name, args ?? {}, true));
  }

  /** Like `request`, but an error gives undefined, and is shown until the next attempt. */
  act<N extends Name>(name: N, ...args: Given<N>): Promise<Reply<N> | undefined> {
    this.refusals.get(name)?.remove();
    return this.request(name, ...args).catch((error: Error) => {
      this.refusals.set(name, this.notify(error.message, "error"));
      return undefined;
    });
  }

  /**
   * Draw the answer to a request now, and again whenever the analysis changes.
   *
   * One request is under way at a time, and none while the panel is hidden. If it fails, the panel
   * is dimmed until it next succeeds. Returns a function that asks again, for when `args` changed.
   */
  follow<N extends Name>(
    name: N,
    draw: (result: Reply<N>) => void,
    ...[options]: Following<N>
  ): () => void {
    const { ignore = [], args, afterPaint } = options ?? {};
    const { kernel } = this.shell;
    const standing = () => ({ name, args: args?.() ?? {}, ignore });
    const ask = () => kernel.request(name, standing().args);
    let stale = true;
    let running = false;
    let failure: HTMLElement | undefined;
    const catchUp = async (answer = ask) => {
      if (running || !stale || !isShown(this.el)) return;
      stale = false;
      running = true;
      const shown = afterPaint ? answer().finally(painted) : answer();
      const reply = await this.whileBusy(shown).then(
        (result) => ({ result }),
        (error: Error) => error,
      );
      running = false;
      if (failure || reply instanceof Error) {
        failure?.remove();
        failure = reply instanceof Error ? this.notify(reply.message, "error") : undefined;
        this.el.toggleAttribute("data-failed", failure !== undefined);
      }
      if (!(reply instanceof Error)) draw(reply.result);
      void catchUp();
    };
    const refresh = (answer?: typeof ask) => {
      stale = true;
      queueMicrotask(() => catchUp(answer));
    };
    this.whenShown.push(catchUp);
    kernel.addView(() => (isShown(this.el) ? standing() : undefined));
    kernel.on<string[]>("changed", (topics) => {
      const isRetried = failure && outdatesNotices(topics);
      if (isRetried || topics.some((topic) => !ignore.includes(topic)))
        refresh(kernel.answerTo(standing()));
    });
    return () => refresh();
  }

  /** Listen for what the Python panel sends with `emit`. */
  on<Data>(event: string, callback: (data: Data) => void): void {
    this.shell.kernel.on(`${this.name}.${event}`, callback);
  }

  /** Keys that work anywhere in the widget while this panel is shown, and appear in its help. */
  keys(title: string, bindings: Binding[]): void {
    this.shell.keys.add(title, this.el, bindings);
  }

  notify(text: Remark | Remark[], level: Level = "info"): HTMLElement {
    return this.shell.notices.show(text, level);
  }

  /** Give the keys back to the widget, as after typing in a field. */
  focus(): void {
    this.shell.root.focus({ preventScroll: true });
  }

  /** Returns a function that asks for one more call, as soon as the element is shown. */
  onResize(element: Element, callback: () => void): () => void {
    const observer = new ResizeObserver(callback);
    observer.observe(element);
    this.shell.closed.addEventListener("abort", () => observer.disconnect());
    return () => {
      observer.disconnect();
      if (!this.shell.closed.aborted) observer.observe(element);
    };
  }

  onTheme(callback: () => void): void {
    this.shell.root.addEventListener("vb-theme", callback);
  }

  private whileBusy<Result>(work: Promise<Result>): Promise<Result> {
    this.count(+1);
    return work.finally(() => this.count(-1));
  }

  private count(change: number): void {
    this.outstanding += change;
    this.el.ariaBusy = String(this.outstanding > 0);
    // A timer, since a delayed CSS transition would restyle every plot at every request.
    if (!this.outstanding) {
      clearTimeout(this.dimming);
      this.dimming = 0;
      this.el.removeAttribute("data-slow");
    } else if (!this.dimming) {
      const dim = () => {
        // Tiles fade by themselves, and an inner panel's plots are not this one's to dim.
        this.el.dataset.slow = this.el.querySelector(".vb-panel, .vb-board") ? "tiles" : "plots";
      };
      this.dimming = window.setTimeout(dim, SLOW_MS);
    }
  }
}

function painted(): Promise<void> {
  return new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}
