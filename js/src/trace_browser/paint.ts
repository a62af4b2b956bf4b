/** Drawing a trace's curves, masks, marks and histograms. */

import { fixed, significant } from "../shared/format";
import { type Pen, type Range, stateColour, type Values } from "../shared/pen";
import type { Channel } from "../shared/requests";
import type { Distribution, Slab, StateCurve } from "../shared/wire";

/** By the numbers in `Slab.reasons`. */
export const REASONS = ["", "no signal", "cropped", "bleached", "blink", "excluded", "left out"];

const ALL: Range = [-Infinity, Infinity];

/** A pen whose x axis is time, with the slab and the frames that it draws. */
export interface Sheet {
  pen: Pen;
  slab: Slab;
  view: Range;
  /** The length of a frame on the x axis. */
  tick: number;
}

function binsInView({ slab, view }: Sheet): Range {
  const bin = (frame: number) => Math.floor((frame - slab.start) / slab.stride);
  return [Math.max(0, bin(view[0])), Math.min(slab.reasons.length, bin(view[1]) + 2)];
}

/** The time at which a bin begins. */
function edge({ slab, tick }: Sheet, bin: number): number {
  return (Math.min(slab.stop, slab.start + bin * slab.stride) - 0.5) * tick;
}

export function curve(sheet: Sheet, channel: Channel, alpha = 1): void {
  const { pen, slab } = sheet;
  const envelope = slab.channels[channel];
  if (!envelope) return;
  const [first, last] = binsInView(sheet);
  if (envelope.high || last - first > 3 * pen.width) {
    columns(sheet, channel, envelope.high ? 0.65 * alpha : alpha);
    return;
  }
  const values = envelope.low.subarray(first, last);
  const times = values.map((_, i) => (slab.start + first + i) * sheet.tick);
  pen.line(times, values, channel, { alpha });
  if (pen.width > 7 * values.length && pen.height > 40) pen.dots(times, values, channel, 1.8);
}

/** An idealised path. Where it jumps so often that it would hide the data, it is drawn lighter. */
export function steps(sheet: Sheet, channel: Channel): void {
  const envelope = sheet.slab.channels[channel];
  if (!envelope) return;
  if (envelope.high) {
    columns(sheet, channel, 0.6);
    return;
  }
  const [xs, ys]: [number[], number[]] = [[], []];
  for (const [start, stop, level] of runs(envelope.low, binsInView(sheet))) {
    xs.push(edge(sheet, start), edge(sheet, stop));
    ys.push(level, level);
  }
  sheet.pen.line(xs, ys, channel, { width: xs.length > sheet.pen.width / 2 ? 1 : 1.5 });
}

/** The start, stop and value of each run of equal values. */
function* runs(values: Values, [first, last]: Range): Generator<[number, number, number]> {
  for (let start = first, stop = first; start < last; start = stop) {
    while (stop < last && Object.is(values[stop], values[start])) stop++;
    yield [start, stop, values[start] as number];
  }
}

/** Where many frames share a pixel: one bar from the least to the greatest of them. */
function columns(sheet: Sheet, channel: Channel, alpha: number): void {
  const { pen, slab } = sheet;
  const low = slab.channels[channel]?.low ?? [];
  const high = slab.channels[channel]?.high ?? low;
  const [first, last] = binsInView(sheet);
  const pixel = (bin: number) => Math.round(pen.x(edge(sheet, bin)));
  Object.assign(pen.context, { fillStyle: pen.colour(channel), globalAlpha: alpha });
  let [left, least, greatest] = [pixel(first), Infinity, -Infinity];
  for (let bin = first; bin < last; bin++) {
    if ((low[bin] as number) < least) least = low[bin] as number;
    if ((high[bin] as number) > greatest) greatest = high[bin] as number;
    const right = pixel(bin + 1);
    if (right === left) continue;
    if (least <= greatest) {
      const top = pen.y(greatest) - 0.75;
      pen.context.fillRect(left, top, right - left, pen.y(least) + 0.75 - top);
    }
    // The next bar begins at this frame, as a line would.
    const joint = slab.stride === 1 && !Number.isNaN(low[bin]) ? (low[bin] as number) : undefined;
    [left, least, greatest] = [right, joint ?? Infinity, joint ?? -Infinity];
  }
}

/** Fade and tint each run of masked frames, and name it where there is room. */
export function masks(sheet: Sheet, named: boolean): void {
  const { pen, slab } = sheet;
  for (const [start, stop, number] of runs(slab.reasons, binsInView(sheet))) {
    const reason = REASONS[number];
    if (!reason) continue;
    const span: Range = [edge(sheet, start), edge(sheet, stop)];
    pen.rect(span, ALL, "paper", 0.55);
    pen.rect(span, ALL, reason === "bleached" || reason === "blink" ? "bleached" : "masked", 0.14);
    const room = Math.min(pen.width, pen.x(span[1])) - Math.max(0, pen.x(span[0]));
    if (named && room > 7 * reason.length + 12) {
      pen.text(reason, span[0], Infinity, { colour: "muted", offset: [6, 0] });
    }
  }
}

export function bands(pen: Pen, states: StateCurve[]): void {
  for (const { state, mean, sigma } of states) {
    // A very noisy state is fainter, or its band would muddy all the others.
    const share = (pen.y(mean - sigma) - pen.y(mean + sigma)) / pen.height;
    pen.rect(ALL, [mean - sigma, mean + sigma], stateColour(state), Math.min(0.16, 0.025 / share));
  }
}

export function movedFrames({ pen, slab, view, tick }: Sheet): void {
  const { moved: frames, movedFrom: before, movedTo: after } = slab;
  const radius = view[1] - view[0] > 2 * pen.width ? 2 : 3;
  for (const [i, frame] of frames.entries()) {
    if (frame < view[0] || frame > view[1]) continue;
    const [time, from, to] = [frame * tick, before[i] as number, after[i] as number];
    pen.line([time, time], [from, to], "moved");
    pen.dots([time], [from], "moved", radius, true);
    pen.dots([time], [to], "moved", radius);
  }
}

/** A tick at each selected transition, and a band on the one stepped to. */
export function transitions({ pen, slab, tick }: Sheet, current: number | null): void {
  for (const frame of slab.selected) {
    const x = pen.x((frame - 0.5) * tick);
    Object.assign(pen.context, { fillStyle: pen.colour("accent"), globalAlpha: 1 });
    pen.context.fill(new Path2D(`M${x - 4} 0h8l-4 7z`));
  }
  if (current === null) return;
  const time = (current - 0.5) * tick;
  pen.line([time, time], ALL, "accent", { width: 12, alpha: 0.16 });
  pen.line([time, time], ALL, "accent", { dash: [3, 3] });
}

export function cropHandles({ pen, tick }: Sheet, crop: Range): void {
  for (const frame of crop) {
    const time = (frame - 0.5) * tick;
    pen.line([time, time], ALL, "muted");
    pen.context.beginPath();
    pen.context.roundRect(pen.x(time) - 2.5, pen.height / 2 - 10, 5, 20, 2.5);
    pen.context.fillStyle = pen.colour("muted");
    pen.context.fill();
  }
}

/** A histogram on its side. */
export function bars(pen: Pen, { range, counts }: Distribution, channel: Channel): void {
  const heights = counts[channel] ?? [];
  const at = (bin: number) => range[0] + (bin / heights.length) * (range[1] - range[0]);
  const { context } = pen;
  context.beginPath();
  for (const [bin, count] of heights.entries()) {
    context.rect(0, pen.y(at(bin + 1)), pen.x(count), pen.y(at(bin)) - pen.y(at(bin + 1)));
  }
  Object.assign(context, { fillStyle: pen.colour(channel), globalAlpha: 0.42 });
  context.fill();
}

/** Each state's Gaussian over the histogram, with its level written beside it. */
export function gaussians(pen: Pen, states: StateCurve[], [low, high]: Range): void {
  for (const { state, counts, values } of states) {
    pen.line(counts, values, stateColour(state), { width: 1.6 });
  }
  let below = Infinity;
  for (const { mean } of states) {
    const y = Math.min(pen.y(mean), below - 13);
    const text = high - low > 0.5 && high - low < 5 ? fixed(mean, 2) : significant(mean);
    pen.text(text, Infinity, mean, { bold: true, offset: [0, y - pen.y(mean)] });
    below = y;
  }
}
