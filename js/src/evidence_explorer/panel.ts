/** The evidence explorer: why a trace has the number of states that it has. */
import { isAbsence } from "../shared/requests";
import type { Explored, ExplorerState, Overview } from "../shared/wire";
import "./panel.css";
import { Cautions } from "../shared/cautions";
import { Button, Placeholder, swatch } from "../shared/controls";
import { type Child, fill, h } from "../shared/dom";
import type { Host, Panel } from "../shared/host";
import type { Range } from "../shared/pen";
import { Plot } from "../shared/plot";
import { helpButton } from "../shared/shell";
import { verticalAxis } from "../trace_browser/axes";
import * as paint from "../trace_browser/paint";
import { ColumnPlot } from "./columns";
import { posteriorTable } from "./posterior";
import { PriorSliders } from "./prior";
import { showScores } from "./scores";
import { showTally } from "./tally";

export const evidenceExplorer: Panel = {
  name: "evidence_explorer",
  render: (host) => new Explorer(host),
};

const UNRELATED = ["job", "saved", "results", "selection", "history"];

function card(area: string, heading: Child[], ...content: Child[]): HTMLElement {
  const [title, ...rest] = heading;
  const head = h("div", "vb-row vb-card-head", h("span", "vb-title", title), ...rest);
  return h("section", { class: "vb-card", "data-area": area }, head, ...content);
}

function hint(text: string): HTMLElement {
  return h("span", "vb-hint vb-clip", text);
}

class Explorer {
  private readonly label = h("span", "vb-title vb-tail vb-grow");
  private readonly scoresTitle = h("span");
  private readonly legend = h("span", "vb-hint", swatch("ml"), "maximum likelihood");
  private readonly fitTitle = h("span");
  private readonly fitNote: Cautions;
  private readonly tables = h("div", {
    class: "vb-tables",
    tabindex: 0,
    role: "region",
    "aria-label": "States",
  });
  private readonly placeholder = new Placeholder();
  private readonly cards: HTMLElement;
  private readonly scores: ColumnPlot;
  private readonly fit: Plot;
  private readonly prior: PriorSliders;
  private readonly pin: Button;

  constructor(private readonly host: Host) {
    this.scores = new ColumnPlot(host, "Evidence for each number of states", (k) =>
      host.act("evidence_explorer.show", { k }),
    );
    this.fit = new Plot(host, "The trace with the path of the K on show", [4, 1, 0, 0]);
    this.fit.el.dataset.plot = "fit";
    this.fitNote = new Cautions(host);
    this.prior = new PriorSliders(host);
    this.pin = new Button("Pin", () => host.act("evidence_explorer.toggle_pin"), { icon: "pin" });
    this.cards = h(
      "div",
      "vb-cards",
      card(
        "scores",
        [h("span", "", swatch("accent"), this.scoresTitle), this.legend],
        this.scores.el,
      ),
      card("fit", [this.fitTitle, this.fitNote.el], this.fit.el),
      card("prior", ["Prior assumptions", hint("refits this trace")], this.prior.el),
      this.tallyCard(),
      card("posterior", ["States", hint("with 95 % intervals")], this.tables),
    );
    host.el.append(this.toolbar(), h("div", "vb-stage", this.cards, this.placeholder.el));
    this.placeholder.show("Loading…");
    const refresh = host.follow("evidence_explorer.state", (state) => this.show(state), {
      ignore: UNRELATED,
    });
    host.on("changed", refresh);
    this.addKeys();
  }

  private show({ label, exploration: reply }: ExplorerState): void {
    const [absence, exploration] = isAbsence(reply) ? [reply, null] : [null, reply];
    fill(this.label, h("bdi", { title: label }, label));
    this.showPin(exploration);
    this.cards.hidden = !exploration;
    this.placeholder.hide();
    if (absence) {
      const fit = new Button("Fit", () => this.host.act("shell.start"), { kind: "primary" });
      this.placeholder.show(absence.title, absence.detail, absence.canFit ? fit.el : null);
    }
    if (!exploration) return;
    this.scoresTitle.textContent = exploration.shared ? "Evidence of all traces" : "Evidence";
    this.legend.hidden = exploration.scores.every(({ likelihood }) => likelihood === null);
    showScores(this.scores, exploration);
    this.showFit(exploration);
    fill(this.tables, posteriorTable(exploration.states, exploration.trace.signal === "FRET"));
    this.prior.show(exploration.prior);
  }

  private showPin(exploration: Explored | null): void {
    const isPinned = exploration !== null && exploration.pinned === exploration.k;
    const suffix = exploration ? ` K = ${exploration.k}` : "";
    if (isPinned)
      this.pin.relabel(`Unpin${suffix}`, "Let the evidence choose the number of states again (P)");
    else
      this.pin.relabel(
        `Pin${suffix}`,
        "Use this number of states for this trace in every result (P)",
      );
    this.pin.press(isPinned);
    this.pin.disable(exploration ? exploration.cannotPin : "There is no fit to pin.");
  }

  private showFit({ trace, k, used, cleaned, prior }: Explored): void {
    let preview = k !== used && `The results use K = ${used}.`;
    if (prior?.tried) preview = "The results do not use this prior.";
    const stage = prior?.tried ? ", before cleaning" : ", cleaned";
    this.fitTitle.textContent = `${preview ? "Preview" : "Fit"} with K = ${k}${cleaned ? stage : ""}`;
    this.fitNote.show(preview ? [preview] : trace.notes);
    showPath(this.fit, trace);
  }

  private tallyCard(): HTMLElement {
    const { host } = this;
    const plot = new ColumnPlot(host, "Traces with each number of states", (k) =>
      host.act("evidence_explorer.toggle_filter", { k }),
    );
    const advice = hint("");
    host.follow(
      "evidence_explorer.tally",
      (tally) => {
        advice.textContent = tally.chosen === null ? "click to filter" : "click again to list all";
        showTally(plot, tally);
      },
      { ignore: [...UNRELATED, "current"] },
    );
    return card("tally", ["Whole data set", advice], plot.el);
  }

  private toolbar(): HTMLElement {
    const step = (label: string, icon: "left" | "right", by: number) =>
      new Button(label, () => this.host.act("analysis.step", { n: by }), {
        icon,
        compact: "always",
      }).el;
    const steps = [step("Previous trace", "left", -1), step("Next trace", "right", 1)];
    const parts = [h("div", "vb-segmented", ...steps), this.label, this.pin.el];
    return h("div", "vb-bar", ...parts, helpButton(this.host));
  }

  private addKeys(): void {
    const { host } = this;
    host.keys("Evidence", [
      {
        keys: ["ArrowRight", "ArrowLeft"],
        help: "Next or previous trace",
        run: (key) => host.act("analysis.step", { n: key === "ArrowRight" ? 1 : -1 }),
      },
      {
        keys: [..."123456789"],
        help: "Show the fit with that K",
        run: (key) => host.act("evidence_explorer.show", { k: Number(key) }),
      },
      {
        keys: ["P"],
        help: "Pin or unpin the K on show",
        run: () => host.act("evidence_explorer.toggle_pin"),
        once: true,
      },
    ]);
  }
}

function showPath(plot: Plot, { whole, length, frameTime, signal, fret, states }: Overview): void {
  const tick = frameTime ?? 1;
  const view: Range = [-0.5, length - 0.5];
  const label = frameTime === null ? "Frame" : "Time (s)";
  plot.show({
    x: { range: [view[0] * tick, view[1] * tick], label, size: 18 },
    y: verticalAxis(signal, fret.range),
    draw: (pen) => {
      const sheet = { pen, slab: whole, view, tick };
      paint.bands(pen, states);
      paint.curve(sheet, "fret");
      paint.masks(sheet, true);
      paint.steps(sheet, "path");
    },
  });
}
