/** The workbench: a header, and a tab for each step from files to figures. */
import type { HeadStatus, JobNews } from "../shared/wire";
import "./panel.css";
import { blurToggle } from "../blur_toggle/panel";
import { evidenceExplorer } from "../evidence_explorer/panel";
import { note } from "../results/parts";
import { Button, toggle } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host, Panel } from "../shared/host";
import { onBrowse } from "../shared/shell";
import { tdpViewer } from "../tdp_viewer/panel";
import { traceBrowser } from "../trace_browser/panel";
import { compare } from "./compare/panel";
import { downloads } from "./downloads";
import { Head } from "./head";
import { kinetics } from "./kinetics/panel";
import { opening } from "./opening";
import { rates } from "./rates";
import { setup } from "./setup";
import { Tabs } from "./tabs";
import { earlierWork } from "./unsaved";

export const workbench: Panel = { name: "workbench", render: (host) => new Workbench(host) };

class Workbench {
  private readonly tabs = new Tabs<string>();
  private readonly clean = toggle("Clean blur", (cleaned) => this.switchBlur(cleaned));
  private readonly alarm = h("div", "vb-stack");
  private readonly head: Head;
  private readonly fit: Button;
  private readonly desk: HTMLElement;
  private readonly openPage: HTMLElement;
  private status: HeadStatus | null = null;
  private closeButton: Button;

  constructor(private readonly host: Host) {
    this.head = new Head(host, () => this.startOpening(false));
    this.fit = new Button("Fit", () => host.act("setup.fit"), {
      icon: "play",
      kind: "primary",
    });
    this.closeButton = new Button("Back", () => this.showOpenPage(false), { icon: "left" });
    this.openPage = host.mount(opening(this.closeButton.el, () => this.showOpenPage(false)));
    const actions = h("div", "vb-row vb-actions", this.clean.el, this.fit.el);
    const head = h("div", "vb-head", this.head.el, this.tabs.el, actions);
    this.desk = h("div", "vb-desk", head, earlierWork(host), this.alarm, this.tabs.pages);
    this.desk.hidden = this.openPage.hidden = true;
    // Before the browser's own listener, which needs to be on show.
    onBrowse(host, () => this.tabs.show("Traces"));
    this.addTabs();
    host.el.append(this.desk, this.openPage);
    host.follow("workbench.status", (status) => this.show(status), {
      ignore: ["current", "visible", "selection"],
    });
    host.shell.keys.add("Workbench", this.desk, [
      {
        keys: ["]", "["],
        help: "Next or previous tab",
        run: (key) => this.tabs.step(key === "]" ? 1 : -1),
      },
    ]);
  }

  private addTabs(): void {
    const panels = {
      Data: setup(() => this.startOpening(true)),
      Traces: traceBrowser,
      Evidence: evidenceExplorer,
      Transitions: tdpViewer(() => this.tabs.show("Traces")),
      Blur: blurToggle,
      Rates: rates,
      Kinetics: kinetics,
      Compare: compare,
      Export: downloads,
    };
    for (const [name, panel] of Object.entries(panels)) {
      this.tabs.add(name, this.host.mount(panel), () => this.host.focus());
    }
  }

  private show(status: HeadStatus | null): void {
    const earlier = this.status;
    this.status = status;
    this.closeButton.el.hidden = !status;
    if (!status) return void this.showOpenPage(true);
    const isStudy = status.conditions.length > 0;
    if (status.key !== earlier?.key) {
      this.host.el.toggleAttribute("data-study", isStudy);
      this.tabs.offer("Compare", isStudy);
      const fitted = isStudy ? "every trace of every condition" : "every trace";
      this.fit.relabel(
        isStudy ? "Fit all" : "Fit",
        `Fit ${fitted}, with the settings in the Data tab`,
      );
      this.tabs.show(status.fitted ? "Traces" : "Data");
      this.showOpenPage(false);
    } else {
      const told = new Set(earlier.ended.map((job) => job.number));
      for (const job of status.ended) if (!told.has(job.number)) this.report(job);
      if (status.fitted && !earlier.fitted && status.condition === earlier.condition)
        this.showFirstFit();
    }
    this.head.show(status);
    this.clean.set(status.cleaned);
    this.fit.disable(status.running.some((job) => job.name === "fit") ? "A fit is running." : null);
    fill(this.alarm, status.autosaveError && note("error", status.autosaveError));
  }

  private report({ name, state, error, warnings }: JobNews): void {
    if (error) this.host.notify(error, "error");
    // The other jobs' warnings stand beside their results.
    if (name === "fit" || name === "prepare")
      for (const text of warnings) this.host.notify(text, "warning");
    if (state === "cancelled") this.host.notify("Cancelled. Earlier results are unchanged.");
  }

  private showFirstFit(): void {
    const isTyping = this.desk.querySelector("input[type=text]:focus") !== null;
    if (this.tabs.current === "Data" && !isTyping) this.tabs.show("Traces");
  }

  /** With `again`, the page starts from the files that are open and the way they were read. */
  private async startOpening(again: boolean): Promise<void> {
    await this.host.act("opening.start", { again });
    this.showOpenPage(true);
  }

  private showOpenPage(shown: boolean): void {
    this.openPage.hidden = !shown;
    this.desk.hidden = shown;
  }

  private switchBlur(cleaned: boolean): void {
    void this.host.act("analysis.show_cleaned", { cleaned });
  }
}
