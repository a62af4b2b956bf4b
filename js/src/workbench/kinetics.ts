/** The Kinetics tab: the exposure model, its rates beside those from dwell times, and its checks. */

import {
  Board,
  intervalText,
  note,
  rateUnit,
  StatesField,
  showNotes,
  tile,
  timeUnit,
  VIEW_ONLY,
} from "../results/parts";
import { Cautions } from "../shared/cautions";
import { Button, select, table, toggle } from "../shared/controls";
import { type Child, fill, h } from "../shared/dom";
import { fixed, percent, significant } from "../shared/format";
import type { Host, Panel } from "../shared/host";
import { stateColour } from "../shared/pen";
import type { Form, JobStatus, Jump, KineticModel, KineticState } from "../shared/wire";
import { diagram } from "./diagram";
import { CheckView } from "./model_check";
import { jumpCell, rateCells, stateCell } from "./rate_table";

export const kinetics: Panel = { name: "kinetics", render: (host) => new Kinetics(host) };

const CONNECTIONS = [
  { value: "all", label: "All" },
  { value: "chain", label: "Neighbours only" },
  { value: "scheme", label: "Scheme from Python" },
];
const INVITATION = {
  canFit: false,
  title: "Rates that allow for the camera's exposure",
  detail:
    "One model of all kept traces, free of the bias that blur and missed events put into dwell " +
    "times. It needs no fit of the single traces.",
};

class Kinetics {
  private readonly states = new StatesField();
  private readonly connections = select("Connections", CONNECTIONS, (value) => {
    this.form.connections = value;
  });
  private readonly balance = toggle("Detailed balance", (on) => {
    this.form.detailedBalance = on;
  });
  private readonly outdated = h("div", { class: "vb-stack", role: "status" });
  private readonly drawing = h("div", "vb-diagram");
  private readonly drawingTitle = h("span");
  private readonly drawingUnit = h("span", "vb-hint vb-clip");
  private readonly rates = h("div", "vb-stack vb-tables");
  private readonly verdict = h("div", { class: "vb-tile vb-verdict", "data-tile": "verdict" });
  private readonly doubts = h("div", "vb-stack");
  private readonly invitation: Button;
  private readonly match: Button;
  private readonly cautions: Cautions;
  private readonly notes = h("div", "vb-stack");
  private readonly buttons: Record<"fit_kinetics" | "blur_or_intermediate" | "check_model", Button>;
  private readonly check: CheckView;
  private readonly board: Board;
  private form = { connections: "all", detailedBalance: false };
  private shownForm = "";
  private model: KineticModel | null = null;

  constructor(host: Host) {
    const fit = () =>
      host.act("kinetics.fit", {
        states: this.states.get(),
        connections: this.form.connections,
        detailed_balance: this.form.detailedBalance,
      });
    const start = (label: string, name: string) =>
      new Button(label, () => host.act("shell.start", { result: name }));
    this.buttons = {
      fit_kinetics: new Button("Fit kinetics", fit, { icon: "play", kind: "primary" }),
      blur_or_intermediate: start("Blur or intermediate?", "verdict"),
      check_model: start("Check the model", "model_check"),
    };
    this.match = new Button("Match the levels", () => host.act("kinetics.match_levels"), {
      hint: "Work out the dwell-time rates between the levels of this model",
    });
    this.invitation = new Button("Fit the model", fit);
    this.cautions = new Cautions(host);
    this.check = new CheckView(host, this.buttons.check_model);
    this.board = new Board(
      host,
      tile("diagram", [this.drawingTitle, this.drawingUnit], this.drawing),
      tile(
        "table",
        ["Rates, with 95 % intervals", this.cautions.el],
        h("div", "vb-scroll", this.doubts, this.rates, this.notes),
      ),
      this.verdict,
      this.check.el,
    );
    const settings = [this.states.el, this.connections.el, this.balance.el];
    host.el.append(
      h("div", "vb-bar", this.buttons.fit_kinetics.el, ...settings),
      this.outdated,
      this.board.el,
    );
    host.onResize(this.drawing, () => this.draw());
    host.follow("kinetics.state", ({ form, model }) => this.show(form, model), {
      ignore: VIEW_ONLY,
    });
    const makers = {
      kinetics: [this.buttons.fit_kinetics, this.invitation],
      verdict: [this.buttons.blur_or_intermediate],
      model_check: [this.buttons.check_model],
    };
    for (const [result, buttons] of Object.entries(makers)) {
      const show = ({ busy }: JobStatus) => {
        for (const button of buttons) button.disable(busy ? "This is running." : null);
      };
      host.follow("shell.status", show, { args: () => ({ result }) });
    }
  }

  private show(form: Form, model: KineticModel | null): void {
    this.showForm(form);
    this.model = model;
    this.board.explain(model ? undefined : INVITATION, this.invitation.el);
    fill(this.outdated, model?.outdated && note("warning", model.outdated));
    if (!model) return;
    const { verdict, check, states } = model;
    this.drawingTitle.textContent = `${states.length} state${states.length > 1 ? "s" : ""}`;
    this.drawingUnit.textContent = `rates (${rateUnit(model.unit)}), lifetimes, occupancies`;
    fill(this.rates, model.rows.length > 0 && this.ratesTable(model), this.statesTable(model));
    fill(
      this.verdict,
      verdict
        ? h("p", "", h("strong", "", "Blur or intermediate? "), verdict)
        : h("div", "", this.buttons.blur_or_intermediate.el),
    );
    this.showDoubts(model);
    const remarks = [model.whyNoDwell ?? [], model.notes, evidenceText(model)].flat();
    showNotes(this.notes, check?.notes ?? [], remarks);
    const levels = [...new Set(states.map(({ level }) => level))].sort((a, b) => a - b);
    this.check.show(check, (i) =>
      stateColour(states.findIndex(({ level }) => level === levels[i])),
    );
    this.draw();
  }

  private showDoubts({ warnings, rows, dwellWarnings }: KineticModel): void {
    showNotes(this.doubts, warnings);
    const strays = rows.flatMap(({ kinetics, dwell }) =>
      kinetics || !dwell ? [] : fixed(dwell.from_level, 2),
    );
    if (strays.length && !rows.some(({ kinetics, dwell }) => kinetics && dwell)) {
      const levels = [...new Set(strays)].join(", ");
      const remark = note("info", `Dwell times gave other levels: ${levels} (last rows).`);
      remark.append(this.match.el);
      this.doubts.append(remark);
    }
    this.cautions.show(dwellWarnings.map((text) => `Dwell times: ${text}`));
  }

  /** Settings that are not used yet outlast a redrawing. */
  private showForm(form: Form): void {
    if (JSON.stringify(form) === this.shownForm) return;
    this.shownForm = JSON.stringify(form);
    this.form = form;
    this.states.set(form.states);
    this.connections.set(form.connections);
    this.balance.set(form.detailedBalance);
    const scheme = this.connections.el.querySelector<HTMLElement>("[value=scheme]");
    if (scheme) scheme.hidden = form.connections !== "scheme";
  }

  /** States that share a level need their numbers to be told apart. */
  private nameOf = (state: number): string => {
    const levels = this.model?.states.map(({ level }) => fixed(level, 2)) ?? [];
    return new Set(levels).size < levels.length ? `${state}: ` : "";
  };

  private draw(): void {
    const { model, drawing } = this;
    if (!model || !drawing.clientWidth) return;
    const jumps = model.rows.flatMap((row) => row.kinetics ?? []);
    const unit = timeUnit(model.unit);
    fill(
      drawing,
      diagram(model.states, jumps, [drawing.clientWidth, drawing.clientHeight], unit, this.nameOf),
    );
  }

  private statesTable({ states, unit }: KineticModel): HTMLElement {
    const cells = ({
      state,
      level,
      lifetime,
      lifetime_low,
      lifetime_high,
      occupancy,
    }: KineticState) => {
      const interval = intervalText({ rate: lifetime, low: lifetime_low, high: lifetime_high });
      const life = h("span", "vb-pair", significant(lifetime), h("span", "vb-hint", interval));
      return [stateCell(level, state, this.nameOf(state)), life, percent(occupancy, 1)];
    };
    return table(["State", `Lifetime (${timeUnit(unit)})`, "Occupancy"], states.map(cells));
  }

  private ratesTable({ rows, unit, cleaned, whyNoDwell }: KineticModel): HTMLElement {
    const cell = (jump: Jump | null): Child => {
      if (!jump) return h("span", "vb-hint", "–");
      const levels = `FRET ${fixed(jump.from_level, 2)} → ${fixed(jump.to_level, 2)}`;
      return h("span", { class: "vb-pair", title: levels }, ...rateCells(jump));
    };
    const state = (level: number, i: number, isOurs: boolean) =>
      isOurs ? stateCell(level, i, this.nameOf(i)) : stateCell(level);
    const cells = rows.map(({ kinetics, dwell }) => {
      const jump = (kinetics ?? dwell) as Jump;
      const from = state(jump.from_level, jump.from_state, kinetics !== null);
      const to = state(jump.to_level, jump.to_state, kinetics !== null);
      return [jumpCell(from, to), cell(kinetics), ...(whyNoDwell ? [] : [cell(dwell)])];
    });
    const dwell = whyNoDwell
      ? []
      : [`Dwell times${cleaned ? ", cleaned" : ""} (${rateUnit(unit)})`];
    return table(["Transition", `Exposure model (${rateUnit(unit)})`, ...dwell], cells);
  }
}

function evidenceText({ evidence }: KineticModel): string[] {
  if (evidence.length < 2) return [];
  const best = Math.max(...evidence.map(([, score]) => score));
  const name = (key: string) => (/^\d+$/.test(key) ? `K = ${key}` : key);
  const scores = evidence.map(([key, score]) => `${name(key)}: ${fixed(score - best, 1)}`);
  return [`Log evidence, from the highest. ${scores.join("; ")}.`];
}
