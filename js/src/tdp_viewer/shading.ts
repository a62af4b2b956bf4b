/** From densities to colours and contour lines. */

import type { Pen, Range } from "../shared/pen";
import type { Image } from "../shared/wire";

export type Scale = "linear" | "root" | "log";

const DECADES = 3;
const SHADES = 256;
export const CONTOURS = [0.2, 0.4, 0.6, 0.8];

/** Where a share of the highest density lies on the colour bar, from 0 to 1. */
export function position(share: number, scale: Scale): number {
  if (scale === "log") return Math.max(0, 1 + Math.log10(share) / DECADES);
  return scale === "root" ? Math.sqrt(share) : share;
}

/** The share of the highest density at a place on the colour bar. */
export function shareAt(place: number, scale: Scale): number {
  if (scale === "log") return 10 ** (DECADES * (place - 1));
  return scale === "root" ? place ** 2 : place;
}

export function paint(pen: Pen, image: Image, range: Range, top: number, scale: Scale): void {
  const { bins } = image;
  const places = image.density.map((value) => position(Math.max(0, value) / top, scale));
  const colours = palette(pen);
  const pixels = new ImageData(bins, bins);
  for (const [i, place] of places.entries()) {
    const shade = 4 * Math.round(Math.min(1, place) * (SHADES - 1));
    const flipped = (bins - 1 - Math.floor(i / bins)) * bins + (i % bins);
    pixels.data.set(colours.subarray(shade, shade + 4), 4 * flipped);
  }
  const canvas = new OffscreenCanvas(bins, bins);
  canvas.getContext("2d")?.putImageData(pixels, 0, 0);
  Object.assign(pen.context, { globalAlpha: 1, imageSmoothingQuality: "high" });
  pen.context.drawImage(canvas, 0, 0, pen.width, pen.height);
  pen.line(range, range, "muted", { alpha: 0.5, dash: [3, 4] });
  pen.context.beginPath();
  for (const level of CONTOURS) trace(pen, places, bins, level);
  pen.stroke("path", { width: 0.7, alpha: 0.45 });
}

/** The theme's ramp, as RGBA bytes. */
function palette(pen: Pen): Uint8ClampedArray {
  const context = new OffscreenCanvas(SHADES, 1).getContext("2d", { willReadFrequently: true });
  if (!context) return new Uint8ClampedArray(4 * SHADES);
  const stops = pen.colour("ramp").split(",");
  const gradient = context.createLinearGradient(1, 0, SHADES, 0);
  for (const [i, stop] of stops.entries())
    gradient.addColorStop(i / (stops.length - 1), stop.trim());
  context.fillStyle = gradient;
  context.fillRect(0, 0, SHADES, 1);
  return context.getImageData(0, 0, SHADES, 1).data;
}

const CORNERS = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
] as const;

/** Marching squares: joins the points where each cell's sides cross the level. */
function trace({ context, width, height }: Pen, values: Float32Array, bins: number, level: number) {
  for (let row = 0; row < bins - 1; row++) {
    for (let column = 0; column < bins - 1; column++) {
      let isOpen = false;
      for (const [side, [x0, y0]] of CORNERS.entries()) {
        const [x1, y1] = CORNERS[(side + 1) % 4] as readonly [number, number];
        const from = values[(row + y0) * bins + column + x0] as number;
        const to = values[(row + y1) * bins + column + x1] as number;
        if (from < level === to < level) continue;
        const along = (level - from) / (to - from);
        const x = (width * (column + 0.5 + x0 + along * (x1 - x0))) / bins;
        const y = height * (1 - (row + 0.5 + y0 + along * (y1 - y0)) / bins);
        if (isOpen) context.lineTo(x, y);
        else context.moveTo(x, y);
        isOpen = !isOpen;
      }
    }
  }
}
