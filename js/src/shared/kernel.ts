/** Requests to Python and their replies; `_widgets/base.py` is the counterpart. */
import { decode, encode } from "./codec";

type Message =
  | { kind: "reply"; id: string; result?: unknown; error?: string; warnings: string[] }
  | { kind: "begun"; id: string }
  | { kind: "event"; name: string; data: unknown };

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

  request<Result>(name: string, args: object): Promise<Result> {
    const id = `${this.prefix}-${this.sent++}`;
    const buffers: ArrayBuffer[] = [];
    return new Promise((resolve, reject) => {
      this.pending.set(id, { resolve: resolve as Pending["resolve"], reject });
      if (this.unheard.add(id).size === 1) this.awaitReply();
      this.model.send({ id, name, args: encode(args, buffers) }, undefined, buffers);
    });
  }

  /** A request that nobody waits for. */
  tell(name: string): void {
    this.model.send({ id: null, name, args: {} }, undefined, []);
  }

  on<Data>(name: string, callback: (data: Data) => void): void {
    const listener = (event: Event) => callback((event as CustomEvent<Data>).detail);
    this.events.addEventListener(name, listener, { signal: this.closed });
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
    if (!pending) return;
    this.unheard.delete(message.id);
    this.listener.onSilence(false);
    this.awaitReply();
    if (message.kind === "begun") return;
    this.pending.delete(message.id);
    for (const warning of message.warnings) this.listener.onWarning(warning);
    if (message.error === undefined) pending.resolve(message.result);
    else pending.reject(new Error(message.error));
  }
}
