/** The frames in view, which all the plots of a trace share. Frame i spans i − 0.5 to i + 0.5. */
import { clamp } from "../shared/dom";
import type { Range } from "../shared/pen";

const FEWEST_FRAMES = 8;

export class Viewport {
  range: Range = [-0.5, 0.5];
  private length = 1;

  constructor(private readonly onChange: () => void) {}

  get whole(): Range {
    return [-0.5, this.length - 0.5];
  }

  get span(): number {
    return this.range[1] - this.range[0];
  }

  get zoomed(): boolean {
    return this.span < this.length - 1e-6;
  }

  /** Show a trace's first `frames`; by default, all. */
  reset(length = this.length, frames = length): void {
    this.length = Math.max(1, length);
    this.show([-0.5, frames - 0.5]);
  }

  /** Show these frames, or the nearest that exist. */
  show([low, high]: Range): void {
    const span = this.allowed(high - low);
    const start = clamp((low + high - span) / 2, -0.5, this.length - 0.5 - span);
    this.range = [start, start + span];
    this.onChange();
  }

  centre(frame: number, span = this.span): void {
    this.show([frame - span / 2, frame + span / 2]);
  }

  pan(frames: number): void {
    this.show([this.range[0] + frames, this.range[1] + frames]);
  }

  /** Multiply the span by `factor`, with the frame `anchor` staying where it is. */
  zoom(factor: number, anchor = this.range[0] + this.span / 2): void {
    const span = this.allowed(this.span * factor);
    const start = anchor - ((anchor - this.range[0]) * span) / this.span;
    this.show([start, start + span]);
  }

  /** The whole frames whose middles lie between two positions, as start and stop. */
  frames(from: number, to: number): Range {
    const start = Math.max(0, Math.ceil(Math.min(from, to)));
    return [start, Math.min(this.length, Math.floor(Math.max(from, to)) + 1)];
  }

  private allowed(span: number): number {
    return Math.min(this.length, Math.max(FEWEST_FRAMES, span));
  }
}
