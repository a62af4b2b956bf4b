/** The layers of the plots, and the legend that hides and shows them. */

import { Button, swatch } from "../shared/controls";
import { h } from "../shared/dom";
import type { TraceData } from "../shared/wire";

const LAYERS = {
  donor: ["Donor", "line", "Donor intensity"],
  acceptor: ["Acceptor", "line", "Acceptor intensity"],
  direct: ["Direct", "line", "Acceptor intensity under direct excitation"],
  fret: ["FRET", "line", "The measured signal"],
  path: ["Path", "line", "The most probable sequence of states"],
  bands: ["States", "box", "Each state's level, plus and minus its noise"],
  ml: ["Max. likelihood", "line", "The path of a maximum-likelihood fit, to compare (M)"],
  moved: ["Moved", "dot", "Frames that blur cleaning moved, from the ring to the dot"],
} as const;

export type Layer = keyof typeof LAYERS;

export class Layers {
  readonly el = h("div", { class: "vb-layers", role: "group", "aria-label": "Layers" });
  private readonly buttons = new Map<Layer, Button>();
  private hidden = new Set<Layer>(["ml"]);

  constructor(private readonly onChange: (layer: Layer) => void) {
    for (const [layer, [label, shape, hint]] of Object.entries(LAYERS)) {
      const button = new Button(label, () => this.toggle(layer as Layer), { kind: "quiet", hint });
      button.el.prepend(swatch(layer === "bands" ? "state-0" : layer, shape));
      button.press(this.shows(layer as Layer));
      this.buttons.set(layer as Layer, button);
      this.el.append(button.el);
    }
  }

  shows(layer: Layer): boolean {
    return !this.hidden.has(layer);
  }

  toggle(layer: Layer): void {
    if (!this.hidden.delete(layer)) this.hidden.add(layer);
    this.buttons.get(layer)?.press(this.shows(layer));
    this.onChange(layer);
  }

  /** List only the layers that this trace has. */
  offer({ intensity, states, whole, signal }: TraceData): void {
    const absent: Partial<Record<Layer, boolean>> = {
      donor: !intensity,
      acceptor: !intensity,
      direct: !whole.channels.direct,
      path: !states.length,
      bands: !states.length,
      moved: !whole.moved.length,
    };
    for (const [layer, button] of this.buttons) button.el.hidden = absent[layer] ?? false;
    this.buttons.get("fret")?.relabel(signal);
  }
}
