/** The blur switch, with what cleaning moves and the paper's two tests of blur. */
import type { Absence, Effect } from "../shared/wire";
import "./panel.css";
import { excerpt } from "../results/excerpt";
import { Board, note, stepper, tile, VIEW_ONLY } from "../results/parts";
import { type Button, swatch, toggle } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count, fixed, percent } from "../shared/format";
import type { Host, Panel } from "../shared/host";
import { Plot } from "../shared/plot";
import { helpButton } from "../shared/shell";

export const blurToggle: Panel = { name: "blur_toggle", render: (host) => new Blur(host) };

const ROUNDS = [
  { name: "Raw", colour: "fret" },
  { name: "Cleaned", colour: "moved" },
];
const CAUTION =
  "Cleaning also removes a real intermediate that lives for a frame or less. To tell the two " +
  "apart, record at another frame time, or fit the kinetics for a verdict on blur.";

class Blur {
  private readonly switch = toggle("Clean blur", (cleaned) => this.set(cleaned));
  private readonly status = h("span", "vb-hint vb-grow");
  private readonly moved = h("span");
  private readonly otherPath = h("span");
  private readonly shares = h("div", "vb-shares");
  private readonly sentence = h("p");
  private readonly lengths: Plot;
  private readonly steps: Button[];
  private readonly board: Board;
  private cleaned = false;

  constructor(private readonly host: Host) {
    this.lengths = new Plot(host, "Lengths of the dwells between the outer levels", [4, 1, 0, 0]);
    const [previous, next, stepping] = stepper("moved frame", (by) =>
      host.act("blur_toggle.step", { by }),
    );
    this.steps = [previous, next];
    const label = h("span", "vb-hint vb-clip vb-grow");
    const trace = excerpt("blur", (text) => {
      label.textContent = label.title = text;
    });
    const traceKey = h(
      "span",
      "vb-series",
      h("span", "", swatch("moved", "dot"), "moved frame"),
      h("span", "", swatch("muted", "dash"), this.otherPath),
    );
    const key = ROUNDS.map(({ name, colour }) => h("span", "", swatch(colour, "box"), name));
    const caution = note("warning", h("strong", "", "Caution. "), CAUTION);
    this.board = new Board(
      host,
      tile("excerpt", [this.moved, label, traceKey, stepping], host.mount(trace)),
      tile("shares", ["Transitions at the middle"], this.shares),
      tile("lengths", ["Dwells in the middle", h("span", "vb-series", ...key)], this.lengths.el),
      tile("reading", ["Blur, or a real state?"], h("div", "vb-scroll", caution, this.sentence)),
    );
    host.el.append(
      h("div", "vb-bar", this.switch.el, this.status, helpButton(host)),
      this.board.el,
    );
    host.follow("blur_toggle.shows_cleaned", (cleaned) => this.showSwitch(cleaned), {
      ignore: VIEW_ONLY,
    });
    host.follow("blur_toggle.effect", (effect) => this.showEffect(effect), {
      ignore: VIEW_ONLY,
      afterPaint: true,
    });
    host.keys("Blur", [
      { keys: ["B"], help: "Switch between raw and cleaned", run: () => this.set(!this.cleaned) },
      {
        keys: ["ArrowRight", "ArrowLeft"],
        help: "Next or previous moved frame",
        run: (key) => host.act("blur_toggle.step", { by: key === "ArrowRight" ? 1 : -1 }),
      },
    ]);
  }

  private set(cleaned: boolean): void {
    this.cleaned = cleaned;
    void this.host.act("analysis.show_cleaned", { cleaned });
  }

  private showSwitch(cleaned: boolean): void {
    this.cleaned = cleaned;
    this.switch.set(cleaned);
    const [shown, other] = cleaned ? ["cleaned", "raw"] : ["raw", "cleaned"];
    this.status.textContent = `Every view shows the ${shown} fits. The ${other} ones are kept.`;
    this.otherPath.textContent = `${other} path`;
  }

  private showEffect(effect: Effect | Absence): void {
    if (!this.board.shows(effect)) return;
    const { frames, traces, middle, shares } = effect;
    this.moved.textContent = frames
      ? `Cleaning moves ${count(frames, "frame")} in ${count(traces, "trace")}`
      : "Cleaning moves no frame";
    for (const step of this.steps) step.disable(frames ? null : "Cleaning moves no frame.");
    this.sentence.textContent = effect.sentence;
    const bars = ROUNDS.map(({ name, colour }, i) => {
      const style = `width:${100 * (shares[i] ?? 0)}%;background:var(--vb-${colour})`;
      const figure = h("span", "vb-figure", percent(shares[i], 1));
      return h("div", "vb-share", h("span", "", name), figure, h("div", "", h("div", { style })));
    });
    const where = middle
      ? `between FRET ${fixed(middle[0], 2)} and ${fixed(middle[1], 2)}`
      : "in the middle";
    fill(
      this.shares,
      ...bars,
      h("p", "vb-hint", `Share of the transitions that start or end ${where}.`),
    );
    this.showLengths(effect);
  }

  private showLengths({ lengths }: Effect): void {
    const ticks = Array.from(lengths[0], (_, i) => i + 1);
    const format = (frames: number) => (frames === ticks.length ? `${frames}+` : String(frames));
    const tallest = Math.max(4, ...lengths[0], ...lengths[1]);
    this.lengths.show({
      x: {
        range: [0.4, ticks.length + 0.7],
        ticks,
        format,
        label: "Length (frames)",
        size: 18,
        grid: false,
      },
      y: { range: [0, tallest * 1.1], label: "Dwells" },
      draw: (pen) => {
        for (const [round, { colour }] of ROUNDS.entries()) {
          for (const [i, dwells] of lengths[round]?.entries() ?? []) {
            const left = i + 1 + (round ? 0.02 : -0.38);
            if (dwells) pen.rect([left, left + 0.36], [0, dwells], colour);
          }
        }
      },
    });
  }
}
