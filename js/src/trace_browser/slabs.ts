/** The data for the frames in view. A long trace comes coarse, and its detail on request. */

import type { Host } from "../shared/host";
import type { Range } from "../shared/pen";
import type { Slab, TraceData } from "../shared/wire";

const FEWEST_BINS = 600;

export class Slabs {
  private trace?: TraceData;
  private detail?: Slab;
  private fetching = false;

  constructor(
    private readonly host: Host,
    private readonly onArrival: () => void,
  ) {}

  reset(trace: TraceData): void {
    this.trace = trace;
    this.detail = undefined;
  }

  /** The finest data at hand that cover `view`. If they are too coarse, better ones are sent for. */
  best(trace: TraceData, view: Range): Slab {
    const { detail } = this;
    const covers = detail && detail.start <= view[0] + 0.5 && detail.stop >= view[1] + 0.5 - 1e-6;
    const slab = covers ? detail : trace.whole;
    if (slab.stride > 1 && (view[1] - view[0]) / slab.stride < FEWEST_BINS) this.fetch(trace, view);
    return slab;
  }

  private async fetch(trace: TraceData, [low, high]: Range): Promise<void> {
    if (this.fetching) return;
    this.fetching = true;
    // As much again on each side, so that a pan has data before the next reply.
    const frames = { start: Math.floor(2 * low - high), stop: Math.ceil(2 * high - low) };
    const slab = await this.host.act("trace_browser.slab", { index: trace.index, ...frames });
    this.fetching = false;
    if (slab && trace === this.trace) this.detail = slab;
    if (slab || trace !== this.trace) this.onArrival();
  }
}
