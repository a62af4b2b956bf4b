/** The steps of preparation, and rejection by measures. */
import { type Entry, entry, type Typed } from "../results/parts";
import { Button, type Control, field, select, toggle } from "../shared/controls";
import { h } from "../shared/dom";
import { count } from "../shared/format";
import type { Host } from "../shared/host";

import type { SetupState } from "../shared/wire";

type Preparation = SetupState["preparation"];

const FACTORS = [
  ["background", "Background", "none", "One number, two (donor, acceptor), or auto"],
  ["leakage", "Leakage", "0", "Donor signal in the acceptor channel, as a share; or auto"],
  [
    "direct_excitation",
    "Direct excitation",
    "0",
    "Acceptor signal without FRET, as a share; or auto",
  ],
  ["gamma", "Gamma", "1", "What the donor is multiplied by; or auto"],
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
  private readonly threshold: Entry;
  private readonly thresholdField: HTMLElement;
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
    this.threshold = entry(
      "Threshold",
      (threshold) => this.change("trim_bleaching", { threshold }),
      {
        placeholder: "default",
      },
    );
    this.thresholdField = field("Threshold", this.threshold.el);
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
      h("div", "vb-stack vb-indent", this.rule.el, this.thresholdField),
      this.blinks.el,
      h("div", "", "Correct the intensities ", h("span", "vb-hint", "(a number, or auto)")),
      this.corrections,
    );
  }

  show({ correct, trim_bleaching, mask_blinks }: Preparation, hasIntensities: boolean): void {
    // An answer to an earlier question would set a switch back under the user's hand.
    if (this.unanswered) return;
    const rule = String(trim_bleaching?.method ?? "steps");
    this.trim.set(Boolean(trim_bleaching));
    this.blinks.set(Boolean(mask_blinks));
    this.rule.set(rule);
    this.threshold.set(trim_bleaching?.threshold);
    this.thresholdField.hidden = rule === "steps";
    this.corrections.title = hasIntensities
      ? ""
      : "These traces have FRET alone, and no intensities.";
    for (const [name, input] of this.factors) {
      input.set(correct?.[name]);
      input.el.disabled = !hasIntensities;
      (input.el.parentElement as HTMLElement).inert = !hasIntensities;
    }
  }

  private async change(step: string, changes: Record<string, Typed>, on = true): Promise<void> {
    this.unanswered++;
    await this.host.act("setup.prepare", { step, on, changes });
    this.unanswered--;
    this.onChanged();
  }
}

const LIMITS = [
  ["valid_frames", "Usable frames below", "low"],
  ["snr", "Signal to noise below", "low"],
  ["donor_steps", "Donor bleaching steps above", "high"],
] as const;

export function rejectionForm(host: Host): HTMLElement {
  const limits = LIMITS.map(([name, label, end]) => {
    const input = entry(label, () => {}, { width: 4 });
    return { name, end, input, el: field(label, input.el) };
  });
  const reject = async () => {
    const bounds = limits.flatMap(({ name, end, input }) => {
      const limit = input.get();
      return limit === null ? [] : [[name, end === "low" ? [limit, null] : [null, limit]]];
    });
    if (!bounds.length) return void host.notify("Type a limit first.");
    const args = { bounds: Object.fromEntries(bounds) };
    const rejected = await host.act("setup.reject_outside", args);
    if (rejected !== undefined) host.notify(`Rejected ${count(rejected, "more trace")}.`);
  };
  const hint = "Leave out the traces beyond any of these limits. Undo takes it back.";
  const button = new Button("Reject these", reject, { hint });
  return h("div", "vb-limits", ...limits.map(({ el }) => el), button.el);
}
