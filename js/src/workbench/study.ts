/** What a study adds: the offer to open one, the switch of conditions, and a control's reach. */

import { note, stepper } from "../results/parts";
import { Button, field } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count } from "../shared/format";
import type { Host } from "../shared/host";
import type { Args } from "../shared/requests";
import type { HeadStatus, StudyOffer } from "../shared/wire";

/** Says which conditions a control acts on. It shows only in a study. */
export function reach(of: "all conditions" | "this condition"): HTMLElement {
  const title = `This applies to ${of}${of === "this condition" ? " only" : ""}.`;
  return h("span", { class: "vb-chip vb-of-study vb-reach-of", title }, of);
}

export type Way = Args<"opening.open">["way"];

const MOST_NAMED = 8;

/** On the Open page: what is chosen could be the conditions of a study. */
export class StudyOfferView {
  readonly el = h("div", "vb-stack vb-study-offer");
  /** Whether the main button gives a study, as it does for a folder with no traces of its own. */
  isUsual = false;
  private shown = "null";

  constructor(
    private readonly open: (way: Way) => void,
    private readonly onChange: () => void,
  ) {}

  show(offer: StudyOffer | null): void {
    // Drawing the same again could take a button from under a click.
    if (JSON.stringify(offer) === this.shown) return;
    this.shown = JSON.stringify(offer);
    this.isUsual = Boolean(offer?.first);
    fill(this.el, offer && this.worded(offer));
    this.onChange();
  }

  private worded({ names, kind }: StudyOffer): HTMLElement {
    const listed = names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ", …" : "");
    const other = this.isUsual
      ? new Button("Pool as one set", () => this.open("pooled"), {
          hint: "Mix the traces of all subfolders. Their differences are then averaged away.",
        })
      : new Button("Open as a study", () => this.open("study"));
    const element = note(
      "info",
      h("strong", "", `${count(names.length, kind)}: `),
      `${listed}. In a study, each one with traces is a condition, and you can compare them.`,
    );
    element.append(other.el);
    return element;
  }
}

export class ConditionSwitch {
  readonly el: HTMLElement;
  private readonly menu = h("select", { class: "vb-input", "aria-label": "Condition" });
  private readonly stepper = stepper("condition", (by) => this.step(by));
  private listed = "";
  private unanswered = 0;

  constructor(private readonly host: Host) {
    const menu = field("Condition", this.menu);
    this.el = h("div", "vb-row vb-of-study vb-switcher", menu, this.stepper[2]);
    this.menu.addEventListener("change", () => this.send());
    host.shell.keys.add("Study", this.el, [
      {
        keys: [".", ","],
        help: "Next or previous condition",
        run: (key) => this.step(key === "." ? 1 : -1),
      },
    ]);
  }

  show({ conditions, condition }: HeadStatus): void {
    // Filling the menu again would close it under the user's hand.
    if (JSON.stringify(conditions) !== this.listed)
      fill(this.menu, ...conditions.map((name) => new Option(name, name)));
    this.listed = JSON.stringify(conditions);
    if (!this.unanswered) this.menu.selectedIndex = condition;
    this.menu.title = this.menu.value;
    const [previous, next] = this.stepper;
    previous.disable(condition > 0 ? null : "This is the first condition.");
    next.disable(condition < conditions.length - 1 ? null : "This is the last condition.");
  }

  private step(by: number): void {
    const place = this.menu.selectedIndex + by;
    if (place < 0 || place >= this.menu.length) return;
    this.menu.selectedIndex = place;
    void this.send();
  }

  private async send(): Promise<void> {
    this.unanswered++;
    await this.host.act("workbench.show_condition", { place: this.menu.selectedIndex });
    this.unanswered--;
  }
}
