/** A plot with one column for each K. The columns are buttons, for the mouse and the keyboard. */
import { h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { Pen } from "../shared/pen";
import { type Axis, Plot } from "../shared/plot";

export interface Column {
  k: number;
  label: string;
  hint: string;
  pressed: boolean;
}

export class ColumnPlot {
  readonly el: HTMLElement;
  private readonly plot: Plot;
  private readonly buttons = new Map<number, HTMLElement>();

  constructor(
    host: Host,
    description: string,
    private readonly onClick: (k: number) => void,
  ) {
    this.plot = new Plot(host, description, [4, 1, 0, 0]);
    this.el = this.plot.el;
  }

  show(columns: Column[], xLabel: string, y: Axis, draw: (pen: Pen) => void): void {
    const ticks = columns.map(({ k }) => k);
    const [first = 1, last = first] = [ticks[0], ticks.at(-1)];
    const x: Axis = {
      range: [first - 0.5, last + 0.5],
      ticks,
      label: xLabel,
      grid: false,
      size: 18,
    };
    this.plot.show({ x, y, draw });
    // Buttons are kept from one drawing to the next, so that the focus stays on them.
    for (const [k, button] of this.buttons) button.hidden = !ticks.includes(k);
    for (const { k, label, hint, pressed } of columns) {
      const button = this.buttons.get(k) ?? this.addButton(k);
      Object.assign(button, { ariaLabel: label, title: hint, ariaPressed: String(pressed) });
      this.plot.place(button, [k - 0.5, k + 0.5]);
    }
  }

  private addButton(k: number): HTMLElement {
    const button = h("button", { type: "button", class: "vb-column" });
    button.addEventListener("click", () => this.onClick(k));
    this.buttons.set(k, button);
    return this.plot.over.appendChild(button);
  }
}
