/** The controls that choose which traces are listed. */
import { Button, select } from "../shared/controls";
import { fill, h, isShown } from "../shared/dom";
import { count } from "../shared/format";
import type { Host } from "../shared/host";
import { icon } from "../shared/icons";
import type { Measure, Page } from "../shared/wire";
import type { Filters } from "./columns";
import { Limits } from "./limits";

const STATUSES = [
  { value: "", label: "Any status" },
  { value: "unmarked", label: "Unmarked" },
  { value: "accepted", label: "Accepted" },
  { value: "rejected", label: "Rejected" },
];

export class FilterBar {
  readonly el: HTMLElement;
  readonly search = h("input", {
    type: "search",
    class: "vb-input vb-grow",
    placeholder: "Search",
    title: "Search labels and tags (/)",
    "aria-label": "Search labels and tags",
  });
  private readonly status = select("Status", STATUSES, (status) => this.change("status", status));
  private readonly more = new Button("Filter", () => this.open(this.limits.el.hidden === true), {
    icon: "filter",
    hint: "Set limits on any measure, on its histogram (F)",
  });
  private readonly limits: Limits;
  private readonly chips = h("div", "vb-filter-chips");
  private measures: Record<string, Measure> = {};
  private filters: Filters = {};

  /** `onWanted` is called when `wanted` may have changed. */
  constructor(
    private readonly host: Host,
    private readonly onWanted: () => void,
  ) {
    this.limits = new Limits(host.child("limits"), onWanted);
    this.limits.el.hidden = true;
    const top = h("div", "vb-row", this.search, this.status.el, this.more.el);
    this.search.addEventListener("input", () => this.change("text", this.search.value));
    this.el = h("div", "vb-filters", top, this.limits.el, this.chips);
    this.handBackKeys();
    void host.act("trace_list.measures").then((measures) => {
      this.measures = measures ?? {};
      this.limits.offer(this.measures);
      this.showChips();
    });
  }

  /** The measure whose histogram is on show, if any. */
  get wanted(): string[] {
    return isShown(this.limits.el) ? [this.limits.name] : [];
  }

  open(shown: boolean): void {
    this.limits.el.hidden = !shown;
    this.more.press(shown);
    this.onWanted();
  }

  show({ filters, listed, marks }: Page): void {
    // What is being typed is newer than any answer.
    if (this.search !== document.activeElement) this.search.value = String(filters.text ?? "");
    this.status.set(String(filters.status ?? ""));
    this.limits.show(filters, listed, marks.total);
    const hasChanged = JSON.stringify(filters) !== JSON.stringify(this.filters);
    this.filters = filters;
    if (hasChanged) this.showChips();
  }

  private showChips(): void {
    const active = Object.entries(this.filters).filter(([name]) => name !== "text");
    fill(this.chips, ...active.map(([name, value]) => this.chip(name, this.describe(name, value))));
    this.chips.hidden = !active.length;
  }

  /** After a choice, A should accept a trace, and not pick "Accepted" or type a letter. */
  private handBackKeys(): void {
    let byKeyboard = false;
    this.el.addEventListener("pointerdown", () => {
      byKeyboard = false;
    });
    this.el.addEventListener("keydown", ({ key, target }) => {
      byKeyboard = true;
      if (key === "Enter" && target instanceof HTMLInputElement) this.host.focus();
    });
    this.el.addEventListener("change", ({ target }) => {
      if (target instanceof HTMLSelectElement && !byKeyboard) this.host.focus();
    });
  }

  private change(name: string, value?: Filters[string] | null): void {
    this.host.act("trace_list.filter", { [name]: value || null });
  }

  private chip(name: string, text: string): HTMLElement {
    const label = `Remove the filter ${text}`;
    const attributes = { type: "button", class: "vb-chip", "aria-label": label, title: label };
    const chip = h("button", attributes, h("span", "vb-clip", text), icon("cross"));
    chip.addEventListener("click", () => this.change(name, null));
    return chip;
  }

  private describe(name: string, value: Filters[string]): string {
    if (name === "status") return [value].flat().join(" or ");
    if (name === "among") return count(Number(value), "chosen trace");
    const label = this.measures[name]?.label ?? name;
    if (!Array.isArray(value)) return `${label} = ${value}`;
    const [low, high] = value;
    if (low === null) return `${label} ≤ ${high}`;
    if (high === null) return `${label} ≥ ${low}`;
    return low === high ? `${label} = ${low}` : `${label} ${low} to ${high}`;
  }
}
