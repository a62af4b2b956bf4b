/** A file's first rows, under a menu for the role of each column. */
import { entry, stepper } from "../results/parts";
import { Button } from "../shared/controls";
import { clamp, fill, h } from "../shared/dom";
import { count, fixed } from "../shared/format";
import type { Look } from "../shared/wire";

const SKIP = "-";
const SIGNALS = ["donor", "acceptor", "acceptor_direct", "fret"];
const SWAPPED: Record<string, string> = { donor: "acceptor", acceptor: "donor" };
const PAGE = 40;
const FEW_COLUMNS = 5;
const MANY_COLUMNS = 12;

export class RoleTable {
  readonly el: HTMLElement;
  private readonly sheet = h("div", { class: "vb-sheet", tabindex: 0 });
  private readonly place = h("span", "vb-hint");
  private readonly byUser = h("span", "vb-chip", "set by you");
  private readonly tally = h("div", "vb-hint vb-clip");
  private readonly from = entry("First column of the pattern", () => this.check(), { width: 3 });
  private readonly to = entry("Last column of the pattern", () => this.check(), { width: 3 });
  private readonly repeat = new Button("Repeat", () => this.repeatPattern(), {
    hint: "Give the roles of these columns, in turn, to all that follow",
  });
  private readonly swap = new Button("Swap dyes", () => {
    this.change(this.roles.map((role) => SWAPPED[role] ?? role));
  });
  private readonly reset: Button;
  private readonly pattern: HTMLElement;
  private readonly pager = stepper("columns", (by) => this.draw(this.first + by * PAGE));
  private look?: Look;
  private roles: string[] = [];
  private menus: HTMLSelectElement[] = [];
  /** The columns that were changed since the pattern was last repeated. */
  private edited: number[] = [];
  private first = 0;
  private drawn = "";

  constructor(
    private readonly onChange: (roles: string[]) => void,
    onReset: () => void,
  ) {
    this.reset = new Button("Reset", onReset, { hint: "Detect the roles again" });
    const word = (text: string) => h("span", "vb-hint", text);
    const range = [word("Columns"), this.from.el, word("to"), this.to.el];
    this.pattern = h("div", "vb-field", ...range, this.repeat.el);
    const paging = h("div", "vb-field vb-paging", this.place, this.pager[2]);
    const actions = [this.swap.el, this.reset.el, this.pattern, this.byUser];
    const tools = h("div", "vb-tools", h("span", "vb-title", "Roles"), ...actions, paging);
    this.el = h("div", "vb-stack vb-roles", tools, this.sheet, this.tally);
  }

  show(look: Look): void {
    const table = JSON.stringify([look.name, look.columns.map((c) => [c.heading, c.cells])]);
    const isOther = look.name !== this.look?.name || look.roles.length !== this.roles.length;
    this.look = look;
    this.roles = look.roles;
    this.el.hidden = !look.roles.length && !look.lines.length && !look.options.columns;
    this.pattern.hidden = look.roles.length <= FEW_COLUMNS;
    const isChosen = look.options.columns || look.unfinished;
    this.reset.disable(isChosen ? null : "These are the roles that were detected.");
    this.byUser.hidden = !isChosen;
    if (isOther) this.suggest([]);
    // Drawing anew would close a menu that is open.
    if (isOther || table !== this.drawn || !look.roles.length) this.draw(isOther ? 0 : this.first);
    this.drawn = table;
    this.showRoles();
  }

  /** The next table starts at its first column, even if it is this one again. */
  forget(): void {
    this.look = undefined;
  }

  private draw(first: number): void {
    const { columns = [], choices = [], lines = [] } = this.look ?? {};
    const shown = columns.slice(first, first + PAGE);
    if (first !== this.first) this.sheet.scrollLeft = 0;
    this.first = first;
    this.menus = shown.map((_, i) => {
      const options = choices.map(([role, words]) => new Option(words, role));
      const label = `Role of column ${first + i + 1}`;
      const menu = h("select", { class: "vb-input", "aria-label": label }, ...options);
      menu.addEventListener("change", () => {
        this.change(this.roles.map((role, at) => (at === first + i ? menu.value : role)));
        this.suggest([...this.edited, first + i]);
      });
      return menu;
    });
    const cell = (text: string) => h("div", { class: "vb-clip", title: text }, text);
    const blocks = shown.map(({ heading, cells }, i) => {
      const name = h("div", "vb-heading", h("span", "vb-hint", `${first + i + 1}`), cell(heading));
      const attributes = { class: "vb-column", role: "group", "aria-label": heading };
      return h("div", attributes, this.menus[i], h("div", "vb-reason"), name, ...cells.map(cell));
    });
    fill(this.sheet, ...blocks, lines.length > 0 && h("pre", "", lines.join("\n")));
    this.sheet.hidden = !this.sheet.firstChild;
    const [previous, next, both] = this.pager;
    const isPaged = columns.length > PAGE;
    both.hidden = !isPaged;
    previous.disable(first ? null : "These are the first columns.");
    next.disable(first + PAGE < columns.length ? null : "No more columns can be shown.");
    const span = isPaged ? `${fixed(first + 1, 0)}–${fixed(first + shown.length, 0)} of ` : "";
    this.place.textContent = shown.length ? span + count(this.roles.length, "column") : "";
    this.showRoles();
  }

  private showRoles(): void {
    for (const [i, menu] of this.menus.entries()) {
      const role = this.roles[this.first + i] ?? SKIP;
      const reason = menu.nextElementSibling as HTMLElement;
      menu.value = (menu.parentElement as HTMLElement).dataset.role = role;
      const why = role === SKIP ? this.look?.columns[this.first + i]?.reason : "";
      reason.textContent = reason.title = why ?? "";
    }
    const totals = (this.look?.choices ?? []).flatMap(([role, words]) => {
      const total = this.roles.filter((each) => each === role).length;
      return total ? `${fixed(total, 0)} ${words}` : [];
    });
    this.tally.textContent = `In all: ${totals.join(" · ")}`;
    this.tally.hidden = this.roles.length <= MANY_COLUMNS;
    this.swap.disable(this.roles.includes("donor") ? null : "No column is a donor.");
  }

  private change(roles: string[]): void {
    this.roles = roles;
    this.showRoles();
    this.onChange(roles);
  }

  /** The likeliest pattern: from the first changed signal, or from where it would fit evenly. */
  private suggest(edited: number[]): void {
    this.edited = edited;
    const { roles } = this;
    const isSignal = (at: number) => SIGNALS.includes(roles[at] ?? "");
    const all = roles.map((_, at) => at);
    const signals = edited.length ? edited.filter(isSignal) : all.filter(isSignal).slice(0, 2);
    const stop = Math.max(0, ...edited, ...signals) + 1;
    const latest = Math.min(stop - 1, ...(signals.length ? signals : edited));
    const starts = [latest, latest - 1].filter((at) => at >= 0);
    const start = starts.find((at) => (roles.length - at) % (stop - at) === 0) ?? latest;
    this.from.set(start + 1);
    this.to.set(stop);
    this.check();
  }

  /** The pattern's positions, as start and stop, if what is typed makes one. */
  private check(): [number, number] | undefined {
    const [from, to] = [Number(this.from.get()), Number(this.to.get())];
    const last = this.roles.length - 1;
    const isValid = [from, to].every(Number.isInteger) && from >= 1 && to === clamp(to, from, last);
    this.repeat.disable(isValid ? null : `Type two columns from 1 to ${last}, the lower first.`);
    return isValid ? [from - 1, to] : undefined;
  }

  private repeatPattern(): void {
    const [start, stop] = this.check() ?? [];
    if (start === undefined || stop === undefined) return;
    const { roles } = this;
    const size = stop - start;
    // Columns that are left over make no whole molecule.
    const end = roles.length - ((roles.length - start) % size);
    const repeated = (at: number) => (at < end && roles[start + ((at - start) % size)]) || SKIP;
    this.edited = [];
    this.change(roles.map((role, at) => (at < stop ? role : repeated(at))));
  }
}
