/** The values under the pointer. */

import { swatch } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { fixed, significant } from "../shared/format";
import type { Channel } from "../shared/requests";
import type { Slab, TraceData } from "../shared/wire";
import type { Layers } from "./layers";
import { REASONS } from "./paint";

export class Readout {
  readonly el = h("div", { class: "vb-readout", hidden: true });

  constructor(private readonly layers: Layers) {}

  show(trace: TraceData, slab: Slab, frame: number, pointer: MouseEvent): void {
    const bin = Math.floor((frame - slab.start) / slab.stride);
    const names = {
      donor: "Donor",
      acceptor: "Acceptor",
      direct: "Direct",
      fret: trace.signal,
      path: "Path",
      ml: "Max. likelihood",
    };
    const { low, high } = slab.channels.path ?? {};
    const state = trace.states.find(
      ({ mean }) => mean === low?.[bin] && mean === (high ?? low)[bin],
    );
    if (state) names.path = `State ${state.state}`;
    const rows = (Object.entries(names) as [Channel, string][]).flatMap(([channel, name]) => {
      const envelope = slab.channels[channel];
      if (!envelope || !this.layers.shows(channel)) return [];
      const isRatio = trace.signal === "FRET" && ["fret", "path", "ml"].includes(channel);
      const ends = new Set([envelope.low[bin], (envelope.high ?? envelope.low)[bin]]);
      const texts = [...ends].map((value) => (isRatio ? fixed(value, 3) : significant(value, 4)));
      return row(channel, name, texts.join(" to "));
    });
    const moved = slab.stride === 1 ? slab.moved.indexOf(frame) : -1;
    if (moved >= 0) rows.push(...row("moved", "Moved from", fixed(slab.movedFrom[moved], 3)));
    const reason = REASONS[slab.reasons[bin] ?? 0];
    const heading = h("div", "vb-title", when(trace, slab, bin));
    fill(this.el, heading, ...rows, reason && h("div", "vb-hint", `Not fitted: ${reason}`));
    this.el.hidden = false;
    this.follow(pointer);
  }

  hide(): void {
    this.el.hidden = true;
  }

  private follow({ clientX, clientY }: MouseEvent): void {
    const box = (this.el.parentElement as HTMLElement).getBoundingClientRect();
    const [x, y] = [clientX - box.left, clientY - box.top];
    const { offsetWidth: width, offsetHeight: height } = this.el;
    const left = x + 16 + width < box.width ? x + 16 : Math.max(0, x - 16 - width);
    const top = y + 16 + height < box.height ? y + 16 : Math.max(0, y - 16 - height);
    this.el.style.translate = `${Math.round(left)}px ${Math.round(top)}px`;
  }
}

function row(colour: string, name: string, value: string): HTMLElement[] {
  return [h("span", "", swatch(colour), name), h("span", "vb-number", value)];
}

function when({ frameTime }: TraceData, { start, stop, stride }: Slab, bin: number): string {
  const first = start + bin * stride;
  const last = Math.min(stop, first + stride) - 1;
  const frames =
    stride > 1 ? `frames ${fixed(first, 0)} to ${fixed(last, 0)}` : `frame ${fixed(first, 0)}`;
  if (frameTime === null) return frames;
  const decimals = Math.max(0, 1 - Math.floor(Math.log10(frameTime)));
  return `${fixed(first * frameTime, decimals)} s · ${frames}`;
}
