/** Drawing on a plot, in the units of its axes. A colour names a token, such as "donor". */

export type Range = [number, number];
export type Values = ArrayLike<number>;

export interface Stroke {
  width?: number;
  alpha?: number;
  dash?: number[];
}

interface TextOptions {
  colour?: string;
  align?: CanvasTextAlign;
  baseline?: CanvasTextBaseline;
  /** Shift in pixels, to the right and down. */
  offset?: [number, number];
  bold?: boolean;
}

// Canvases draw wrongly far outside themselves, and a wild ratio can be anywhere.
const FAR = 20_000;

export class Pen {
  constructor(
    /** Scaled to CSS pixels, with the origin at the top left of the plotting area. */
    readonly context: CanvasRenderingContext2D,
    readonly width: number,
    readonly height: number,
    private readonly toX: (value: number) => number,
    private readonly toY: (value: number) => number,
    private readonly style: CSSStyleDeclaration,
  ) {}

  /** Pixels from the left. An infinite value is past the edge. */
  x(value: number): number {
    return Math.max(-FAR, Math.min(FAR, this.toX(value)));
  }

  y(value: number): number {
    return Math.max(-FAR, Math.min(FAR, this.toY(value)));
  }

  colour(token: string): string {
    return this.style.getPropertyValue(`--vb-${token}`) || token;
  }

  /** A line through the points, broken at each NaN. */
  line(xs: Values, ys: Values, colour: string, stroke: Stroke = {}): void {
    const { context } = this;
    context.beginPath();
    let joined = false;
    for (let i = 0; i < xs.length; i++) {
      const x = this.x(xs[i] as number);
      const y = this.y(ys[i] as number);
      const defined = !Number.isNaN(x + y);
      // A point between two gaps gets a short stroke, or it would not show.
      if (defined && !joined) context.moveTo(x - 0.5, y);
      if (defined) context.lineTo(x, y);
      joined = defined;
    }
    this.stroke(colour, stroke);
  }

  /** Stroke the context's current path. */
  stroke(colour: string, { width = 1, alpha = 1, dash = [] }: Stroke = {}): void {
    const { context } = this;
    context.strokeStyle = this.colour(colour);
    context.lineWidth = width;
    context.lineJoin = "bevel";
    context.globalAlpha = alpha;
    context.setLineDash(dash);
    context.stroke();
  }

  rect([x0, x1]: Range, [y0, y1]: Range, colour: string, alpha = 1): void {
    this.fillWith(colour, alpha);
    const [left, top] = [this.x(x0), this.y(y1)];
    this.context.fillRect(left, top, Math.max(1, this.x(x1) - left), this.y(y0) - top);
  }

  /** The area between two curves, where both are known. */
  band(xs: Values, low: Values, high: Values, colour: string, alpha: number): void {
    const known = Array.from(xs, (_, i) => i).filter((i) =>
      Number.isFinite((low[i] as number) + (high[i] as number)),
    );
    const edge = (ys: Values, i: number) =>
      this.context.lineTo(this.x(xs[i] as number), this.y(ys[i] as number));
    this.context.beginPath();
    for (const i of known) edge(high, i);
    for (const i of known.reverse()) edge(low, i);
    this.fillWith(colour, alpha);
    this.context.fill();
  }

  dots(xs: Values, ys: Values, colour: string, radius = 3, hollow = false): void {
    const { context } = this;
    context.beginPath();
    for (let i = 0; i < xs.length; i++) {
      const [x, y] = [this.x(xs[i] as number), this.y(ys[i] as number)];
      context.moveTo(x + radius, y);
      context.arc(x, y, radius, 0, 2 * Math.PI);
    }
    this.fillWith(hollow ? "paper" : colour, 1);
    context.fill();
    if (hollow) this.stroke(colour, { width: 1.5 });
  }

  /** Text with a halo, moved as far as is needed to stay inside the plot. */
  text(text: string, x: number, y: number, options: TextOptions = {}): void {
    const { colour = "text", align = "left", baseline = "middle", offset = [0, 0] } = options;
    const { context } = this;
    context.font = `${options.bold ? "600 " : ""}11px ${this.style.fontFamily}`;
    context.textAlign = "left";
    context.textBaseline = baseline;
    const { width, actualBoundingBoxAscent, actualBoundingBoxDescent } = context.measureText(text);
    const before = { center: width / 2, right: width }[align as string] ?? 0;
    const left = Math.max(3, Math.min(this.width - width - 3, this.x(x) + offset[0] - before));
    const lowest = this.height - actualBoundingBoxDescent - 3;
    const top = Math.max(actualBoundingBoxAscent + 3, Math.min(lowest, this.y(y) + offset[1]));
    context.setLineDash([]);
    Object.assign(context, { lineWidth: 3, lineJoin: "round", globalAlpha: 0.8 });
    context.strokeStyle = this.colour("paper");
    context.strokeText(text, left, top);
    this.fillWith(colour, 1);
    context.fillText(text, left, top);
  }

  private fillWith(colour: string, alpha: number): void {
    this.context.fillStyle = this.colour(colour);
    this.context.globalAlpha = alpha;
  }
}

/** The token of a state's colour. */
export function stateColour(state: number): string {
  return `state-${state % 6}`;
}
