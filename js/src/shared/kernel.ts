/** Requests to Python and their replies; `_widgets/base.py` is the counterpart. */
import { decode, encode } from "./codec";
import type { Name, Reply as Result } from "./requests";

interface Outcome {
  result?: unknown;
  error?: string;
  warnings: string[];
}

/** `answers` are for the `views` that the request named, after what it `changed`. */
interface Reply extends Outcome {
  kind: "reply";
  id: string;
  changed?: string[];
  answers?: Record<string, Outcome>;
}

/** A request that a view repeats after every change but those that it ignores. */
export interface Standing {
  name: Name;
  args: object;
  ignore: string[];
}

type Message =
  Reply | { kind: "begun"; id: string } | { kind: "event"; name: string; data: unknown };

type Receiver = (message: unknown, buffers?: DataView[]) => void;

/** The part of anywidget's model that is used here. */
export interface Model {
  get(name: "height"): number;
  on(event: string, callback: Receiver): void;
  off(event: string, callback: Receiver): void;
  send(content: unknown, callbacks: undefined, buffers: ArrayBuffer[]): void;
}

interface Pending {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

export interface KernelListener {
  onWarning(text: string): void;
  /** Called with true when no reply has come for a while, and with false when one does. */
  onSilence(silent: boolean): void;
}

const PATIENCE_MS = 4000;

export class Kernel {
  private readonly events = new EventTarget();
  private readonly pending = new Map<string, Pending>();
  /** The pending requests that Python has not begun. */
  private readonly unheard = new Set<string>();
  // Every view of a widget sees every reply, so ids must differ between views.
  private readonly prefix = Math.random().toString(36).slice(2);
  private readonly views: (() => Standing | undefined)[] = [];
  /** The answers that came with the change that is being announced. */
  private answers: Record<string, Outcome> = {};
  private sent = 0;
  private timer = 0;

  constructor(
    private readonly model: Model,
    private readonly listener: KernelListener,
    private readonly closed: AbortSignal,
  ) {
    const receive: Receiver = (message, buffers) =>
      this.receive(decode(message, buffers ?? []) as Message);
    model.on("msg:custom", receive);
    closed.addEventListener("abort", () => {
      model.off("msg:custom", receive);
      clearTimeout(this.timer);
    });
  }

  /** For a request that `mayChange` something, the views' new answers come in the same reply. */
  request<N extends Name>(name: N, args: object, mayChange = false): Promise<Result<N>> {
    const id = `${this.prefix}-${this.sent++}`;
    const buffers: ArrayBuffer[] = [];
    // While requests queue, as under a held key, the views ask at their own pace.
    const views = mayChange && !this.unheard.size ? this.standing() : [];
    return new Promise((resolve, reject) => {
      this.pending.set(id, { resolve: resolve as Pending["resolve"], reject });
      if (this.unheard.add(id).size === 1) this.awaitReply();
      this.model.send({ id, name, args: encode(args, buffers), views }, undefined, buffers);
    });
  }

  /** `view` gives its request, or nothing while it is hidden. */
  addView(view: () => Standing | undefined): void {
    this.views.push(view);
  }

  /** Within a listener for "changed": the answer to this request, if it came along. */
  answerTo<N extends Name>(
    request: Standing & { name: N },
  ): (() => Promise<Result<N>>) | undefined {
    const outcome = this.answers[keyOf(request)];
    if (!outcome) return undefined;
    return () => new Promise((resolve, reject) => this.settle(outcome, { resolve, reject }));
  }

  /** A request that nobody waits for. */
  tell(name: Name): void {
    this.model.send({ id: null, name, args: {} }, undefined, []);
  }

  on<Data>(name: string, callback: (data: Data) => void): void {
    const listener = (event: Event) => callback((event as CustomEvent<Data>).detail);
    this.events.addEventListener(name, listener, { signal: this.closed });
  }

  private standing(): object[] {
    const requests = this.views.flatMap((view) => view() ?? []);
    return requests.map((request) => ({ ...request, key: keyOf(request) }));
  }

  private awaitReply(): void {
    clearTimeout(this.timer);
    if (this.unheard.size)
      this.timer = setTimeout(() => this.listener.onSilence(true), PATIENCE_MS);
  }

  private receive(message: Message): void {
    if (message.kind === "event") {
      this.events.dispatchEvent(new CustomEvent(message.name, { detail: message.data }));
      return;
    }
    const pending = this.pending.get(message.id);
    if (message.kind === "reply" && message.changed) {
      this.answers = (pending && message.answers) ?? {};
      this.events.dispatchEvent(new CustomEvent("changed", { detail: message.changed }));
      this.answers = {};
    }
    if (!pending) return;
    this.unheard.delete(message.id);
    this.listener.onSilence(false);
    this.awaitReply();
    if (message.kind === "begun") return;
    this.pending.delete(message.id);
    this.settle(message, pending);
  }

  private settle({ warnings, error, result }: Outcome, pending: Pending): void {
    for (const warning of warnings) this.listener.onWarning(warning);
    if (error === undefined) pending.resolve(result);
    else pending.reject(new Error(error));
  }
}

function keyOf({ name, args }: Standing): string {
  return JSON.stringify([name, args]);
}
