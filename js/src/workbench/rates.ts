/** The Rates tab: the histogram, and rates from dwell times with their warnings. */

import { showBars } from "../results/bars";
import {
  Board,
  entry,
  intervalText,
  rateUnit,
  showNotes,
  tile,
  timeUnit,
  VIEW_ONLY,
} from "../results/parts";
import { showSurvival } from "../results/survival";
import { field, select, swatch, table, toggle } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { fixed, percent, significant } from "../shared/format";
import type { Host, Panel } from "../shared/host";
import { stateColour } from "../shared/pen";
import { Plot } from "../shared/plot";
import type { Args } from "../shared/requests";
import type { Absence, Exponential, Jump, RatesState } from "../shared/wire";
import { jumpCell, rateCells, stateCell } from "./rate_table";
import { reach } from "./study";

export const rates: Panel = { name: "rates", render: (host) => new Rates(host) };

const METHODS = [
  { value: "likelihood", label: "All dwells, also cut ones" },
  { value: "paper", label: "Exponential fit (Bronson 2009)" },
];

const BLEACHED = [
  { value: '"auto"', label: "Automatic" },
  { value: "null", label: "None" },
  { value: "0", label: "Zero" },
];

class Rates {
  private readonly method = select("Method", METHODS, (method) => this.change({ method }));
  private readonly levels = entry(
    "Levels",
    (typed) => this.change({ levels: typeof typed === "number" ? [typed] : typed }),
    {
      width: 14,
      placeholder: "automatic",
      hint: "Rough FRET levels of the states, as in 0.2, 0.8",
    },
  );
  private readonly bleached = select("Bleached level", BLEACHED, (level) =>
    this.change({ bleached: JSON.parse(level) }),
  );
  private readonly bleaching = toggle("Correct for bleaching", (on) =>
    this.change({ bleaching_correction: on || null }),
  );
  private readonly idealized = toggle("Idealised", (on) =>
    this.host.act("rates.set_histogram", { idealized: on || null }).then(this.refresh),
  );
  private readonly basis = h("span", "vb-hint vb-clip");
  private readonly tables = h("div", "vb-stack vb-tables");
  private readonly warnings = h("div", "vb-stack");
  private readonly notes = h("div", "vb-stack");
  private readonly histogram: Plot;
  private readonly survival: Plot;
  private readonly board: Board;
  private readonly refresh: () => void;

  constructor(private readonly host: Host) {
    this.histogram = new Plot(host, "FRET histogram", [4, 8, 0, 0]);
    this.survival = new Plot(host, "Survival of the dwells in each state", [4, 8, 0, 0]);
    const key = h(
      "span",
      "vb-series",
      h("span", "", swatch("muted"), "dwells"),
      h("span", "", swatch("muted", "dash"), "one rate"),
      h("span", "", "⋯ two, if supported"),
    );
    this.board = new Board(
      host,
      tile(
        "table",
        ["Rates from dwell times", this.basis],
        h("div", "vb-scroll", this.warnings, this.tables, this.notes),
      ),
      tile("histogram", ["Histogram", this.idealized.el], this.histogram.el),
      tile("survival", ["Survival", key], this.survival.el),
    );
    const bar = h(
      "div",
      "vb-bar",
      this.method.el,
      field("Levels", this.levels.el),
      this.bleached.el,
      this.bleaching.el,
      reach("all conditions"),
    );
    host.el.append(bar, this.board.el);
    this.refresh = host.follow("rates.state", (state) => this.show(state), { ignore: VIEW_ONLY });
  }

  private async change(options: Args<"rates.set_rates">): Promise<void> {
    await this.host.act("rates.set_rates", options);
    this.refresh();
  }

  private show(state: RatesState | Absence): void {
    if (!this.board.shows(state)) return;
    const { options, histogram } = state;
    this.method.set(options.method ?? "likelihood");
    this.levels.set(options.levels);
    this.bleached.set(JSON.stringify(options.bleached === undefined ? "auto" : options.bleached));
    this.bleaching.set(Boolean(options.bleaching_correction));
    // The default method allows for bleaching by itself.
    this.bleaching.el.hidden = options.method !== "paper" && !options.bleaching_correction;
    this.idealized.set(histogram.idealized);
    this.basis.textContent = state.cleaned ? "fits cleaned of blur" : "raw fits";
    fill(
      this.tables,
      state.rows.length > 0 && ratesTable(state),
      state.levels.length > 0 && statesTable(state),
      state.exponentials.length > 0 && exponentialsTable(state),
      accountTable(state),
    );
    showNotes(this.warnings, state.warnings);
    this.warnings.hidden = state.warnings.length === 0;
    showNotes(this.notes, [], state.notes);
    showSurvival(this.survival, state.survival, stateColour);
    this.showHistogram(state);
  }

  private showHistogram({ histogram, levels }: RatesState): void {
    const { x, curves } = histogram;
    showBars(this.histogram, histogram, 0, (pen) => {
      for (const curve of curves) pen.line(x, curve, "path", { width: 1.2, alpha: 0.75 });
      for (const [state, level] of levels.entries()) {
        const colour = stateColour(state);
        pen.line([level, level], [0, Infinity], colour, { width: 1.5, dash: [4, 3] });
        pen.text(fixed(level, 2), level, Infinity, { colour, offset: [5, 0], bold: true });
      }
    });
  }
}

function ratesTable({ rows, unit }: RatesState): HTMLElement {
  const cells = (jump: Jump) => [
    jumpCell(stateCell(jump.from_level, jump.from_state), stateCell(jump.to_level, jump.to_state)),
    ...rateCells(jump),
    fixed(jump.transitions, 0),
  ];
  return table(
    ["Transition", `Rate (${rateUnit(unit)})`, "95 % interval", "Times seen"],
    rows.map(cells),
  );
}

function statesTable({ levels, lifetimes, occupancies, unit }: RatesState): HTMLElement {
  const cells = (level: number, i: number) => [
    stateCell(level, i),
    significant(lifetimes[i]),
    percent(occupancies[i], 1),
  ];
  return table(["State", `Lifetime (${timeUnit(unit)})`, "Occupancy"], levels.map(cells));
}

function exponentialsTable({ exponentials, unit }: RatesState): HTMLElement {
  const cells = (part: Exponential) => {
    const estimate = (value: string, limits: string) =>
      h("span", "", h(part.supported ? "b" : "span", "", value), h("div", "vb-hint", limits));
    const isSingle = part.component === "single";
    return [
      stateCell(part.level, part.state),
      h(
        "span",
        "",
        isSingle ? "one" : `two, ${part.component}`,
        h("div", "vb-hint", part.supported ? "supported" : "not supported"),
      ),
      estimate(
        significant(part.tau),
        intervalText({ rate: part.tau, low: part.tau_low, high: part.tau_high }),
      ),
      !isSingle &&
        estimate(
          percent(part.amplitude, 0),
          `${percent(part.amplitude_low, 0)} – ${percent(part.amplitude_high, 0)}`,
        ),
    ];
  };
  return table(
    ["Dwells in", "Exponentials", `Time constant (${timeUnit(unit)})`, "Amplitude"],
    exponentials.map(cells),
  );
}

function accountTable({ account }: RatesState): HTMLElement | false {
  const rows = account
    .filter(({ transitions }) => transitions > 0)
    .map(({ fate, transitions, share }) => [fate, fixed(transitions, 0), percent(share, 0)]);
  return rows.length > 0 && table(["Transitions in the fits", "Number", "Share"], rows);
}
