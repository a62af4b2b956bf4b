/** The table in which the conditions are given their values and their replicates. */

import { Board, type Entry, entry, showNotes, type Typed, tile } from "../../results/parts";
import { field, table } from "../../shared/controls";
import { fill, h } from "../../shared/dom";
import { fixed } from "../../shared/format";
import type { Host } from "../../shared/host";
import type { Args } from "../../shared/requests";
import type { ConditionRow, Conditions } from "../../shared/wire";
import { conditionColour, conditionName } from "./colours";

const ABOUT =
  "Type a concentration or a temperature for every condition, or leave both blank, as for " +
  "mutants. Give repeats of one experiment the same name under “Replicate of”. None of this " +
  "needs a new fit.";

type Column = Args<"compare.describe">["column"];

class Row {
  readonly inputs: Record<Column, Entry>;
  readonly facts = { kept: h("span"), time: h("span"), fits: h("span") };

  constructor(name: string, list: string, onChange: (column: Column, value: Typed) => void) {
    const input = (column: Column, label: string, width: number) => {
      // A replicate's name is text even if it looks like a number.
      const change = (value: Typed) =>
        onChange(column, column === "replicate_of" ? made.el.value.trim() || null : value);
      const made: Entry = entry(`${label} ${name}`, change, { width });
      made.el.dataset.column = column;
      return made;
    };
    this.inputs = {
      concentration: input("concentration", "Concentration of", 8),
      temperature: input("temperature", "Temperature of", 8),
      replicate_of: input("replicate_of", "Replicate group of", 11),
    };
    this.inputs.replicate_of.el.setAttribute("list", list);
  }

  show(row: ConditionRow): void {
    const { inputs, facts } = this;
    inputs.concentration.set(row.concentration);
    inputs.temperature.set(row.temperature);
    inputs.replicate_of.set(row.replicateOf);
    facts.kept.textContent = `${fixed(row.kept, 0)} of ${fixed(row.traces, 0)}`;
    facts.time.textContent = row.frameTime ? `${Number(row.frameTime.toPrecision(4))} s` : "none";
    facts.time.className = row.frameTime ? "" : "vb-doubtful";
    facts.fits.textContent = row.fits;
    facts.fits.className = row.fits === "outdated" ? "vb-doubtful" : "vb-hint";
  }
}

export class ConditionsView {
  private readonly holder = h("div", "vb-scroll vb-conditions");
  private readonly cautions = h("div", "vb-stack");
  private readonly names = h("datalist", {
    id: `vb-groups-${Math.random().toString(36).slice(2)}`,
  });
  private readonly unit: Entry = entry("Unit of concentration", () => this.setUnit(), {
    width: 7,
    placeholder: "as in µM",
  });
  private readonly refresh: () => void;
  private rows = new Map<string, Row>();
  private unanswered = 0;

  constructor(private readonly host: Host) {
    const heading = ["Conditions", field("Unit of concentration", this.unit.el)];
    const about = h("p", "vb-hint", ABOUT);
    const content = tile("table", heading, about, this.cautions, this.holder, this.names);
    host.el.append(new Board(host, content).el);
    this.holder.addEventListener(
      "keydown",
      (event) => event.key === "Enter" && this.stepDown(event),
    );
    this.refresh = host.follow("compare.conditions", (state) => state && this.show(state), {
      ignore: ["job", "saved", "current", "visible", "selection"],
    });
  }

  private show({ rows, unit, warnings }: Conditions): void {
    // An answer to an earlier question would empty a field that was just filled in.
    if (this.unanswered) return;
    const names = rows.map(({ name }) => name);
    if (JSON.stringify(names) !== JSON.stringify([...this.rows.keys()])) this.build(names);
    for (const row of rows) this.rows.get(row.name)?.show(row);
    this.unit.set(unit);
    showNotes(this.cautions, warnings);
    const groups = new Set([...rows.flatMap(({ replicateOf }) => replicateOf ?? []), ...names]);
    fill(this.names, ...[...groups].map((name) => new Option(name)));
  }

  private build(names: string[]): void {
    const row = (name: string) =>
      new Row(name, this.names.id, (column, value) =>
        this.send(this.host.act("compare.describe", { name, column, value })),
      );
    this.rows = new Map(names.map((name) => [name, row(name)]));
    const cells = [...this.rows].map(([name, { inputs, facts }], place) => [
      conditionName(name, conditionColour(place, names.length)),
      ...Object.values(inputs).map(({ el }) => el),
      ...Object.values(facts),
    ]);
    const typed = ["Concentration", "Temperature (K)", "Replicate of"];
    fill(this.holder, table(["Condition", ...typed, "Traces in use", "Frame time", "Fits"], cells));
  }

  /** Enter goes down a column, as in a spreadsheet. */
  private stepDown({ target }: Event): void {
    const input = target as HTMLElement;
    const below = input.closest("tr")?.nextElementSibling;
    below?.querySelector<HTMLInputElement>(`[data-column=${input.dataset.column}]`)?.select();
  }

  private setUnit(): void {
    void this.send(this.host.act("compare.set_unit", { unit: this.unit.el.value.trim() }));
  }

  private async send(request: Promise<unknown>): Promise<void> {
    this.unanswered++;
    await request;
    this.unanswered--;
    this.refresh();
  }
}
