/** A colour for each condition. They run through the hues in order, as a titration does. */
import { h } from "../../shared/dom";

const [FIRST_HUE, LAST_HUE] = [285, 30];

export function conditionColour(place: number, total: number): string {
  const hue = FIRST_HUE + ((LAST_HUE - FIRST_HUE) * place) / Math.max(1, total - 1);
  return `oklch(0.64 0.16 ${hue.toFixed(1)})`;
}

/** A condition's name after its colour. A long one is cut short. */
export function conditionName(name: string, colour: string): HTMLElement {
  const mark = h("span", { class: "vb-swatch", "data-shape": "box", style: `color:${colour}` });
  return h("span", { class: "vb-condition", title: name }, mark, h("span", "vb-clip", name));
}
