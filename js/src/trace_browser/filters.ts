/** The controls that choose which traces are listed. */
import { Button, select } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host } from "../shared/host";
import { icon } from "../shared/icons";
import { type Filters, NUMBERS } from "./columns";

type Ends = [HTMLInputElement, HTMLInputElement];

const STATUSES = [
  { value: "", label: "Any" },
  { value: "unmarked", label: "Unmarked" },
  { value: "accepted", label: "Accepted" },
  { value: "rejected", label: "Rejected" },
];

export class FilterBar {
  readonly el: HTMLElement;
  readonly search = h("input", {
    type: "search",
    class: "vb-input vb-grow",
    placeholder: "Search labels and tags",
    "aria-label": "Search labels and tags",
  });
  private readonly status = select("Status", STATUSES, (status) => this.change("status", status));
  private readonly ranges = new Map<string, Ends>();
  private readonly chips = h("div", "vb-filter-chips");

  constructor(private readonly host: Host) {
    const form = h("div", { class: "vb-filter-form", hidden: true }, this.status.el);
    for (const [name, [label, hint]] of Object.entries(NUMBERS)) {
      form.append(
        h("span", { class: "vb-hint", title: hint }, label),
        ...this.addRange(name, label),
      );
    }
    const open = () => {
      form.hidden = !form.hidden;
      more.press(!form.hidden);
    };
    const more = new Button("Filter", open, { icon: "filter", compact: "always" });
    this.search.addEventListener("input", () => this.change("text", this.search.value));
    this.el = h("div", "vb-filters", h("div", "vb-row", this.search, more.el), form, this.chips);
    this.handBackKeys();
  }

  show(filters: Filters): void {
    const set = (input: HTMLInputElement, value?: Filters[string] | null) => {
      // What is being typed is newer than any answer.
      if (input !== document.activeElement) input.value = String(value ?? "");
    };
    set(this.search, filters.text);
    this.status.set(String(filters.status ?? ""));
    for (const [name, ends] of this.ranges) {
      const value = filters[name];
      for (const [i, input] of ends.entries()) set(input, Array.isArray(value) ? value[i] : value);
    }
    const active = Object.entries(filters).filter(([name]) => name !== "text");
    fill(this.chips, ...active.map(([name, value]) => this.chip(name, describe(name, value))));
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
    this.status.el.addEventListener("change", () => byKeyboard || this.host.focus());
  }

  private change(name: string, value?: Filters[string] | null): void {
    this.host.act("trace_list.filter", { [name]: value || null });
  }

  private addRange(name: string, label: string): Ends {
    const ends = ["min", "max"].map((end) => {
      const attributes = { type: "number", step: "any", class: "vb-input", placeholder: end };
      const input = h("input", { ...attributes, "aria-label": `${label} ${end}` });
      input.addEventListener("change", () => {
        const values = ends.map((each) => (each.value === "" ? null : each.valueAsNumber));
        this.change(name, values.some((value) => value !== null) && values);
      });
      return input;
    }) as Ends;
    this.ranges.set(name, ends);
    return ends;
  }

  private chip(name: string, text: string): HTMLElement {
    const label = `Remove the filter ${text}`;
    const attributes = { type: "button", class: "vb-chip", "aria-label": label, title: label };
    const chip = h("button", attributes, h("span", "vb-clip", text), icon("cross"));
    chip.addEventListener("click", () => this.change(name, null));
    return chip;
  }
}

function describe(name: string, value: Filters[string]): string {
  if (name === "status") return [value].flat().join(" or ");
  const label = NUMBERS[name as keyof typeof NUMBERS]?.[0] ?? name;
  if (!Array.isArray(value)) return `${label} = ${value}`;
  const [low, high] = value;
  if (low === null || high === null) return `${label} ${low === null ? `≤ ${high}` : `≥ ${low}`}`;
  return low === high ? `${label} = ${low}` : `${label} ${low} to ${high}`;
}
