/** The top row: what is open, what is running, and the actions on the whole analysis. */

import { Button } from "../shared/controls";
import { h } from "../shared/dom";
import { fixed, percent } from "../shared/format";
import type { Host } from "../shared/host";
import { travel } from "../shared/shell";
import type { HeadStatus, JobNews } from "../shared/wire";
import { saveDialog, scriptDialog } from "./leaving";
import { ConditionSwitch } from "./study";

export class Head {
  readonly el: HTMLElement;
  private readonly title = h("strong", "vb-clip");
  private readonly facts = h("span", "vb-hint vb-clip vb-facts");
  private readonly stage = h("span", "vb-clip");
  private readonly bar = h("progress", { max: 1, "aria-label": "Progress" });
  private readonly share = h("span", "vb-hint vb-percent");
  private readonly progress: HTMLElement;
  private readonly undo: Button;
  private readonly redo: Button;
  private readonly switcher: ConditionSwitch;

  constructor(host: Host, onOpen: () => void) {
    const quiet = { kind: "quiet", compact: "narrow" } as const;
    const iconOnly = { kind: "quiet", compact: "always" } as const;
    const cancel = new Button("Cancel", () => host.act("workbench.cancel"));
    this.progress = h("div", "vb-row vb-progress", this.stage, this.bar, this.share, cancel.el);
    this.undo = new Button("Undo", () => travel(host, "undo"), { ...iconOnly, icon: "undo" });
    this.redo = new Button("Redo", () => travel(host, "redo"), { ...iconOnly, icon: "redo" });
    this.switcher = new ConditionSwitch(host);
    this.el = h(
      "div",
      "vb-row vb-top",
      new Button("Open", onOpen, { ...quiet, icon: "folder" }).el,
      this.switcher.el,
      h("div", "vb-row vb-grow vb-subject", this.title, this.facts),
      this.progress,
      this.undo.el,
      this.redo.el,
      new Button("Save", () => saveDialog(host), { ...quiet, icon: "save" }).el,
      new Button("Copy as Python", () => scriptDialog(host), { ...quiet, icon: "copy" }).el,
      new Button("Fill the screen", () => fillScreen(host), { ...iconOnly, icon: "expand" }).el,
    );
  }

  show(status: HeadStatus): void {
    const { marks, frameTime, file, unsaved } = status;
    this.title.textContent = this.title.title = status.title;
    this.switcher.show(status);
    const saving = unsaved ? "not saved" : file && `saved as ${file}`;
    const facts = [
      // In a study the line is short of room, and this must not be what is cut off.
      status.conditions.length > 0 && saving,
      marks.acceptedOnly
        ? `only the ${fixed(marks.accepted, 0)} accepted in use`
        : marks.rejected > 0 && `${fixed(marks.rejected, 0)} rejected`,
      frameTime === null ? "no frame time" : `${Number(frameTime.toPrecision(4))} s per frame`,
      !status.conditions.length && saving,
    ];
    this.facts.textContent = this.facts.title = facts.filter(Boolean).join(" · ");
    this.showTravel(this.undo, "Undo", status.undo);
    this.showTravel(this.redo, "Redo", status.redo);
    this.showJob(status.running.at(-1));
  }

  private showTravel(button: Button, verb: string, what: string | null): void {
    button.relabel(verb, `${verb}: ${what}`);
    button.disable(what === null ? `There is nothing to ${verb.toLowerCase()}.` : null);
  }

  private showJob(job?: JobNews): void {
    this.progress.hidden = !job;
    if (!job) return;
    this.stage.textContent = job.stage;
    this.share.textContent = job.fraction ? percent(job.fraction) : "";
    if (job.fraction) this.bar.value = job.fraction;
    else this.bar.removeAttribute("value");
  }
}

function fillScreen(host: Host): void {
  const change = document.fullscreenElement
    ? document.exitFullscreen()
    : host.shell.root.requestFullscreen();
  change.catch(() => host.notify("This page may not fill the screen.", "warning"));
}
