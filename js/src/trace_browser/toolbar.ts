/** The bar above the browser: which trace is shown, and what to do with it. */

import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { fixed } from "../shared/format";
import type { Host } from "../shared/host";
import { icon } from "../shared/icons";
import type { Status } from "../shared/requests";
import { helpButton, travel } from "../shared/shell";
import type { BrowserState } from "../shared/wire";

export class Toolbar {
  readonly el: HTMLElement;
  readonly list: Button;
  private readonly buttons;
  private readonly position = h("span", "vb-position vb-hint");
  private readonly label = h("span", { class: "vb-label vb-title vb-tail", "aria-live": "polite" });
  private readonly tags = h("span", "vb-row vb-tags");
  private readonly tagInput = h("input", {
    class: "vb-input",
    "aria-label": "New tag",
    placeholder: "Tag, then Enter",
    size: 14,
  });
  private readonly knownTags = h("div", "vb-known-tags");
  private readonly tagger = h("div", { class: "vb-popover", hidden: true });
  private state?: BrowserState;
  private lastTag?: string;

  constructor(
    private readonly host: Host,
    toggleList: () => void,
  ) {
    const small = (label: string, name: "left" | "right" | "undo" | "redo", run: () => void) =>
      new Button(label, run, { icon: name, compact: "always" });
    const marker = (label: string, status: Status, name: "check" | "cross", key: string) => {
      const run = () =>
        host.act("trace_browser.mark", { status: this.toggled(status), advance: false });
      const hint = `${label} this trace. ${key} does so and steps on.`;
      const button = new Button(label, run, { icon: name, compact: "narrow", hint });
      button.el.dataset.status = status;
      return button;
    };
    const hint = "Show or hide the list of traces (L)";
    this.list = new Button("List", toggleList, { icon: "list", compact: "always", hint });
    const buttons = {
      previous: small("Previous trace", "left", () => host.act("analysis.step", { n: -1 })),
      next: small("Next trace", "right", () => host.act("analysis.step", { n: 1 })),
      accept: marker("Accept", "accepted", "check", "A"),
      reject: marker("Reject", "rejected", "cross", "R"),
      tag: new Button("Tag", () => this.askForTag(), { icon: "tag", compact: "narrow" }),
      undo: small("Undo", "undo", () => travel(host, "undo")),
      redo: small("Redo", "redo", () => travel(host, "redo")),
    };
    this.buttons = buttons;
    this.el = h(
      "div",
      "vb-bar vb-toolbar",
      this.list.el,
      h("div", "vb-segmented", buttons.previous.el, buttons.next.el),
      h("div", "vb-row vb-grow vb-identity", this.position, this.label, this.tags),
      h("div", "vb-segmented", buttons.accept.el, buttons.reject.el),
      h("div", "vb-anchor", buttons.tag.el, this.tagger),
      h("div", "vb-segmented", buttons.undo.el, buttons.redo.el),
      helpButton(host),
    );
    this.wireTagger();
  }

  show(state: BrowserState): void {
    const { trace, position, listed, undo, redo } = state;
    const { buttons } = this;
    this.state = state;
    const place = position === null ? "–" : fixed(position + 1, 0);
    this.position.textContent = `${place} / ${fixed(listed, 0)}`;
    this.position.title = position === null ? "The filter hides this trace." : "";
    if (this.label.title !== trace.label) fill(this.label, h("bdi", "", trace.label));
    this.label.title = trace.label;
    fill(this.tags, ...trace.tags.map((tag) => this.removable(tag)));
    const none = listed ? null : "No trace is listed.";
    buttons.previous.disable(none ?? (position === 0 ? "This is the first trace." : null));
    buttons.next.disable(none ?? (position === listed - 1 ? "This is the last trace." : null));
    buttons.accept.press(trace.status === "accepted");
    buttons.reject.press(trace.status === "rejected");
    buttons.undo.relabel("Undo", `Undo: ${undo} (Ctrl+Z)`);
    buttons.undo.disable(undo === null ? "There is nothing to undo." : null);
    buttons.redo.relabel("Redo", `Redo: ${redo} (Ctrl+Shift+Z)`);
    buttons.redo.disable(redo === null ? "There is nothing to redo." : null);
  }

  askForTag(): void {
    this.knownTags.hidden = true;
    this.tagger.hidden = false;
    this.tagInput.value = "";
    this.tagInput.focus();
    this.host.act("trace_browser.known_tags").then((tags) => this.offer(tags ?? []));
  }

  private offer(tags: string[]): void {
    const offered = tags.filter((tag) => !this.state?.trace.tags.includes(tag));
    const chips = offered.map((tag) => {
      const chip = h("button", { type: "button", class: "vb-chip" }, h("span", "vb-clip", tag));
      chip.addEventListener("click", () => this.add(tag));
      return chip;
    });
    fill(this.knownTags, ...chips);
    this.knownTags.hidden = !chips.length;
  }

  repeatTag(): void {
    if (this.lastTag === undefined) this.askForTag();
    else this.add(this.lastTag);
  }

  private toggled(status: Status): Status {
    return this.state?.trace.status === status ? "unmarked" : status;
  }

  private add(tag: string): void {
    this.host.focus();
    if (!tag) return;
    this.lastTag = tag;
    this.host.act("analysis.tag", { name: tag });
  }

  private removable(tag: string): HTMLElement {
    const attributes = { type: "button", class: "vb-chip", "aria-label": `Remove the tag ${tag}` };
    const chip = h(
      "button",
      { ...attributes, title: tag },
      h("span", "vb-clip", tag),
      icon("cross"),
    );
    chip.addEventListener("click", () => this.host.act("analysis.untag", { name: tag }));
    return chip;
  }

  private wireTagger(): void {
    const { tagger, tagInput } = this;
    tagger.append(tagInput, this.knownTags);
    tagInput.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && !event.isComposing) this.add(tagInput.value.trim());
    });
    // Safari does not focus a pressed button, which would close the popover before the click.
    this.knownTags.addEventListener("mousedown", (event) => event.preventDefault());
    tagger.addEventListener("focusout", ({ relatedTarget }) => {
      if (!tagger.contains(relatedTarget as Node | null)) tagger.hidden = true;
    });
  }
}
