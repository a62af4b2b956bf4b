/** The Compare tab of a study: the joint fit's controls, over a choice of views. */

import "./panel.css";
import { StatesField } from "../../results/parts";
import { Button, segmented } from "../../shared/controls";
import { h } from "../../shared/dom";
import type { Host, Panel } from "../../shared/host";
import type { JointStatus } from "../../shared/wire";
import { reportButton } from "../leaving";
import { ConditionsView } from "./conditions";
import { DensitiesView, HistogramsView } from "./densities";
import { JointView } from "./joint";
import { PairView } from "./pair";

export const compare: Panel = { name: "compare", render: (host) => new Compare(host) };

const VIEWS = [
  { value: "conditions", label: "Conditions", hint: "Concentrations, temperatures and replicates" },
  { value: "histograms", label: "Histograms", hint: "The FRET histograms over one another" },
  { value: "densities", label: "Transitions", hint: "The transition densities side by side" },
  { value: "joint", label: "Rates", hint: "Rates and occupancies against the condition" },
  { value: "pair", label: "Two conditions", hint: "Whether each rate differs, and by how much" },
] as const;
type ViewName = (typeof VIEWS)[number]["value"];

class Compare {
  private readonly chooser = segmented<ViewName>("View", [...VIEWS], (name) => this.show(name));
  private readonly levels = new StatesField(undefined, "Levels");
  private readonly views = new Map<ViewName, HTMLElement>();
  private readonly runners: Button[] = [];
  private readonly report: Button;
  private current: ViewName = "conditions";
  private form = "";

  constructor(private readonly host: Host) {
    const main = this.runner("Fit jointly");
    this.levels.el.title = "The numbers of FRET levels to try. A single number is quickest.";
    this.report = reportButton(host);
    const actions = h("div", "vb-row vb-joint", this.levels.el, main, this.report.el);
    host.el.append(h("div", "vb-bar", this.chooser.el, actions));
    new ConditionsView(this.child("conditions"));
    new HistogramsView(this.child("histograms"));
    new DensitiesView(this.child("densities"));
    new JointView(this.child("joint"), this.runner("Start the joint fit"));
    new PairView(this.child("pair"), this.runner("Start the joint fit"));
    this.show("conditions");
    host.follow("compare.status", (status) => status && this.showStatus(status), {
      ignore: ["current", "visible", "selection", "saved"],
    });
  }

  private child(name: ViewName): Host {
    const child = this.host.child(`compare-${name}`);
    this.views.set(name, child.el);
    this.host.el.append(child.el);
    return child;
  }

  private show(name: ViewName): void {
    this.current = name;
    this.chooser.set(name);
    for (const [each, element] of this.views) element.hidden = each !== name;
  }

  private showStatus({ states, obstacle, reportObstacle }: JointStatus): void {
    // Numbers that were typed and not yet used outlast a redrawing.
    if (String(states) !== this.form) this.levels.set(states);
    this.form = String(states);
    for (const button of this.runners) button.disable(obstacle);
    this.report.disable(reportObstacle);
  }

  private runner(label: string): HTMLElement {
    const hint = "One model of all conditions, with the same FRET levels and rates of their own";
    const button = new Button(label, () => this.run(), { icon: "play", kind: "primary", hint });
    this.runners.push(button);
    return button.el;
  }

  private async run(): Promise<void> {
    const started = await this.host.act("compare.fit", { states: this.levels.get() });
    if (started !== undefined && this.current !== "pair") this.show("joint");
  }
}
