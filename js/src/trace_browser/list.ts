/** The list of traces. Only the rows in view exist, here and in the messages from Python. */
import type { Page, Row } from "../shared/wire";
import "./list.css";
import { Placeholder } from "../shared/controls";
import { type Child, fill, h } from "../shared/dom";
import { count, fixed } from "../shared/format";
import type { Host } from "../shared/host";
import { icon } from "../shared/icons";
import { formatCount } from "./axes";
import { NUMBERS } from "./columns";
import { FilterBar } from "./filters";

const ROW_HEIGHT = 24;
const SPARE_ROWS = 12;
const HEADINGS = {
  status: ["", "Accepted or rejected"],
  label: ["Trace", "Label"],
  ...NUMBERS,
};

export class TraceList {
  readonly el: HTMLElement;
  private readonly filters: FilterBar;
  private readonly headings = new Map<string, HTMLElement>();
  private readonly rows = h("div", { class: "vb-list-rows", role: "rowgroup" });
  private readonly grid: HTMLElement;
  private readonly totals = h("div", "vb-row vb-foot vb-hint");
  private readonly placeholder = new Placeholder();
  private readonly refresh: () => void;
  private page?: Page;
  /** The rows on show, by all that they depend on. A step then redraws two, and not all. */
  private drawn = new Map<string, HTMLElement>();

  constructor(private readonly host: Host) {
    this.el = host.el;
    this.filters = new FilterBar(host);
    const headings = Object.entries(HEADINGS).map(([name, texts]) => this.addHeading(name, texts));
    const head = h("div", { class: "vb-list-row vb-list-head", role: "row" }, ...headings);
    const attributes = { class: "vb-list", role: "grid", "aria-label": "Traces", tabindex: -1 };
    this.grid = h("div", attributes, head, this.rows, this.placeholder.el);
    this.el.append(this.filters.el, this.grid, this.totals);
    this.refresh = host.follow("trace_list.rows", (page) => this.show(page), {
      ignore: ["job", "saved", "results", "settings", "selection", "history"],
      afterPaint: true,
      args: () => {
        const [first, last] = this.inView();
        return { first: first - SPARE_ROWS, count: last - first + 2 * SPARE_ROWS };
      },
    });
    this.grid.addEventListener("scroll", () => this.fetchMissing());
    host.onResize(this.grid, () => this.fetchMissing());
    // On the press, since the row may be drawn anew before a click would be complete.
    this.rows.addEventListener("mousedown", ({ target, button }) => {
      const index = (target as Element).closest<HTMLElement>("[role=row]")?.dataset.trace;
      if (index !== undefined && button === 0) host.act("analysis.go_to", { which: Number(index) });
    });
  }

  focusSearch(): void {
    this.filters.search.focus();
  }

  private show(page: Page): void {
    const before = this.page;
    this.page = page;
    this.filters.show(page.filters);
    this.rows.style.height = `${page.listed * ROW_HEIGHT}px`;
    this.rows.style.paddingTop = `${page.first * ROW_HEIGHT}px`;
    this.grid.ariaRowCount = String(page.listed + 1);
    this.showRows(page);
    const [column, descending] = page.sorting;
    for (const [name, heading] of this.headings) {
      heading.ariaSort = name !== column ? "none" : descending ? "descending" : "ascending";
    }
    this.showTotals(page);
    if (JSON.stringify(page.sorting) !== JSON.stringify(before?.sorting)) this.grid.scrollTop = 0;
    if (page.position !== null && page.current !== before?.current) this.reveal(page.position);
    this.fetchMissing();
  }

  private showRows({ rows, first, current }: Page): void {
    const wanted = new Map<string, HTMLElement>();
    for (const [i, row] of rows.entries()) {
      const key = JSON.stringify([row, first + i, row.trace === current]);
      wanted.set(key, this.drawn.get(key) ?? rowElement(row, first + i, current));
    }
    for (const [key, element] of this.drawn) if (!wanted.has(key)) element.remove();
    for (const [i, element] of [...wanted.values()].entries()) {
      if (!element.parentElement) this.rows.insertBefore(element, this.rows.children[i] ?? null);
    }
    this.drawn = wanted;
  }

  private showTotals({ listed, total, accepted, rejected }: Page): void {
    const traces = count(total, "trace");
    const tally = (status: string, name: "check" | "cross", number: number) => {
      const attributes = { class: "vb-row", "data-status": status, title: `${number} ${status}` };
      return h("span", attributes, icon(name), fixed(number, 0));
    };
    fill(
      this.totals,
      h("span", "vb-grow vb-clip", listed === total ? traces : `${fixed(listed, 0)} of ${traces}`),
      tally("accepted", "check", accepted),
      tally("rejected", "cross", rejected),
    );
    if (listed) this.placeholder.hide();
    else this.placeholder.show("No trace matches", "Remove a filter to list more.");
  }

  private inView(): [first: number, last: number] {
    const { scrollTop, clientHeight } = this.grid;
    return [Math.floor(scrollTop / ROW_HEIGHT), Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT)];
  }

  private fetchMissing(): void {
    if (!this.page) return;
    const { first, rows, listed } = this.page;
    const [top, bottom] = this.inView();
    if (top < first || Math.min(bottom, listed) > first + rows.length) this.refresh();
  }

  /** Scroll as little as shows the row and its neighbours. The heading covers one row. */
  private reveal(position: number): void {
    const { grid } = this;
    const least = (position + 3) * ROW_HEIGHT - grid.clientHeight;
    grid.scrollTop = Math.min((position - 1) * ROW_HEIGHT, Math.max(grid.scrollTop, least));
  }

  private addHeading(column: string, [label, hint]: readonly string[]): HTMLElement {
    const attributes = { type: "button", title: `${hint}. Click to sort.` };
    const name = `Sort by ${label || column}`;
    const button = h("button", { ...attributes, "aria-label": name }, label || icon("check"));
    const heading = h("div", { role: "columnheader" }, button);
    button.addEventListener("click", () => {
      // Ascending, then descending, then the order of the files again.
      const order = heading.ariaSort;
      const sorted = order === "descending" ? null : column;
      this.host.act("analysis.sort", { column: sorted, descending: order === "ascending" });
    });
    this.headings.set(column, heading);
    return heading;
  }
}

function rowElement(row: Row, position: number, current: number): HTMLElement {
  const cell = (attributes: object, ...content: Child[]) =>
    h("div", { role: "gridcell", ...attributes }, ...content);
  const marks = { accepted: icon("check"), rejected: icon("cross"), unmarked: null };
  const title = row.tags ? `${row.label}\nTags: ${row.tags}` : row.label;
  return h(
    "div",
    {
      class: "vb-list-row",
      role: "row",
      "aria-rowindex": position + 2,
      "aria-selected": String(row.trace === current),
      "data-trace": row.trace,
      "data-status": row.status,
    },
    cell({ "aria-label": row.status }, marks[row.status]),
    cell({ title }, h("span", "vb-tail", h("bdi", "", row.label)), row.tags && icon("tag")),
    cell({}, row.pinned && icon("pin"), row.n_states ? String(row.n_states) : "–"),
    cell({}, row.valid_frames < 1e5 ? fixed(row.valid_frames, 0) : formatCount(row.valid_frames)),
    cell({}, short(row.snr)),
    cell({}, short(row.margin)),
  );
}

function short(value: number | null): string {
  if (value !== null && Math.abs(value) >= 1e4) return value.toExponential(0).replace("+", "");
  return fixed(value, Math.abs(value ?? 0) < 100 ? 1 : 0);
}
