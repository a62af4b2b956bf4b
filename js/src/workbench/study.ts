/** What a study adds to the frame: the switch between conditions, and marks of a control's reach. */

import { stepper } from "../results/parts";
import { field } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { HeadStatus } from "../shared/wire";

/** Says which conditions a control acts on. It shows only in a study. */
export function reach(of: "all conditions" | "this condition"): HTMLElement {
  const title = `A change here applies to ${of}${of === "this condition" ? " only" : ""}.`;
  return h("span", { class: "vb-chip vb-of-study vb-reach-of", title }, of);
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
