/** Reasons to doubt a result, on one line: in full where they fit, and otherwise a click away. */
import { h } from "./dom";
import { count } from "./format";
import type { Host } from "./host";
import { icon } from "./icons";
import { type Remark, textOf } from "./remarks";

export class Cautions {
  readonly el: HTMLElement;
  private readonly text = h("span", "vb-clip");
  private readonly button = h(
    "button",
    { type: "button", hidden: true },
    icon("caution"),
    this.text,
  );
  private notes: Remark[] = [];
  private notice?: HTMLElement;

  constructor(host: Host) {
    this.el = h("div", "vb-cautions", this.button);
    this.button.addEventListener("click", () => {
      this.notice = host.notify(this.notes, "warning");
    });
    host.onResize(this.el, () => this.show(this.notes));
  }

  show(notes: Remark[]): void {
    const { button, text } = this;
    if (JSON.stringify(notes) !== JSON.stringify(this.notes)) this.notice?.remove();
    this.notes = notes;
    this.el.toggleAttribute("data-any", notes.length > 0);
    button.hidden = !notes.length;
    button.title = button.ariaLabel = text.textContent = notes.map(textOf).join(" ");
    if (text.scrollWidth > text.clientWidth) text.textContent = count(notes.length, "note");
  }
}
