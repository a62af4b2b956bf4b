/** The steps of preparation. */
import { type Entry, entry, type Typed } from "../results/parts";
import { type Control, field, select, toggle } from "../shared/controls";
import { h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { Given, Name } from "../shared/requests";
import type { SetupState } from "../shared/wire";

const FACTORS = [
  ["background", "Background", "none", "One number, two (donor, acceptor), or auto"],
  ["leakage", "Leakage", "0", "Donor signal in the acceptor channel, as a share; or auto"],
  [
    "direct_excitation",
    "Direct excitation",
    "0",
    "Acceptor signal without FRET, as a share; or auto",
  ],
  [
    "gamma",
    "Gamma",
    "1",
    "The factor on the donor that evens out the two dyes' brightness; or auto",
  ],
] as const;

const RULES = [
  { value: "steps", label: "at the bleaching step" },
  { value: "fret", label: "where FRET leaves 0 to 1" },
  { value: "channel", label: "where a channel is low" },
  { value: "total", label: "where the total is low" },
];

export class PreparationForm {
  readonly el: HTMLElement;
  private readonly trim = toggle("Trim bleaching", (on) => this.change("trim_bleaching", {}, on));
  private readonly blinks = toggle("Mask blinks", (on) => this.change("mask_blinks", {}, on));
  private readonly rule: Control<string>;
  private readonly threshold = this.ruleOption("threshold", "Threshold", "default");
  private readonly smooth = this.ruleOption("smooth", "Smoothing", "1");
  private readonly ruleOptions = h(
    "div",
    "vb-stack",
    field("Threshold", this.threshold.el),
    field("Smoothing", this.smooth.el),
  );
  private readonly darkFret = entry(
    "Dark acceptor",
    (dark_fret) => this.send("setup.set_dark_fret", { dark_fret }),
    {
      width: 5,
      placeholder: "auto",
      hint: "The FRET that a bleached or blinking acceptor reads. Blank: learned from the traces.",
    },
  );
  private readonly factors = new Map<string, Entry>();
  private readonly corrections = h("div", "vb-factors");
  private unanswered = 0;

  constructor(
    private readonly host: Host,
    private readonly onChanged: () => void,
  ) {
    this.rule = select("Cut", RULES, (method) =>
      this.change("trim_bleaching", { method, threshold: null, smooth: null }),
    );
    for (const [name, label, placeholder, hint] of FACTORS) {
      const change = (value: Typed) => this.change("correct", { [name]: value });
      const input = entry(label, change, { width: 0, placeholder, hint });
      this.factors.set(name, input);
      this.corrections.append(h("label", "", h("span", "vb-hint", label), input.el));
    }
    this.el = h(
      "div",
      "vb-stack vb-form",
      this.trim.el,
      h("div", "vb-stack vb-indent", this.rule.el, this.ruleOptions),
      this.blinks.el,
      h("label", "vb-field", "Dark acceptor", h("span", "vb-hint", "reads FRET"), this.darkFret.el),
      h("div", "", "Correct the intensities ", h("span", "vb-hint", "(a number, or auto)")),
      this.corrections,
    );
  }

  show({ preparation, darkFret, hasIntensities }: SetupState): void {
    const { correct, trim_bleaching, mask_blinks } = preparation;
    // An answer to an earlier question would set a switch back under the user's hand.
    if (this.unanswered) return;
    const rule = String(trim_bleaching?.method ?? "steps");
    this.trim.set(Boolean(trim_bleaching));
    this.blinks.set(Boolean(mask_blinks));
    this.rule.set(rule);
    this.threshold.set(trim_bleaching?.threshold);
    this.smooth.set(trim_bleaching?.smooth);
    this.darkFret.set(darkFret);
    this.ruleOptions.hidden = rule === "steps";
    this.corrections.title = hasIntensities
      ? ""
      : "These traces have FRET alone, and no intensities.";
    for (const [name, input] of this.factors) {
      input.set(correct?.[name]);
      input.el.disabled = !hasIntensities;
      (input.el.parentElement as HTMLElement).inert = !hasIntensities;
    }
  }

  private ruleOption(name: string, label: string, placeholder: string): Entry {
    return entry(label, (value) => this.change("trim_bleaching", { [name]: value }), {
      placeholder,
    });
  }

  private change(step: string, changes: Record<string, Typed>, on = true): Promise<void> {
    return this.send("setup.prepare", { step, on, changes });
  }

  private async send<N extends Name>(name: N, ...args: Given<N>): Promise<void> {
    this.unanswered++;
    await this.host.act(name, ...args);
    this.unanswered--;
    this.onChanged();
  }
}
