/** The line above a widget that says when its fits are outdated, and follows a fit begun there. */

import { Button } from "./controls";
import { h } from "./dom";
import { percent } from "./format";
import type { Host } from "./host";
import type { JobStatus } from "./wire";

export function banner(host: Host): HTMLElement {
  const text = h("span", "vb-grow");
  const again = new Button("Fit again", () => host.act("shell.start"));
  const cancel = new Button("Cancel", () => host.act("shell.cancel"));
  const attributes = { class: "vb-note vb-banner", role: "status", hidden: true };
  const element = h("div", attributes, text, again.el, cancel.el);
  let earlier: JobStatus | undefined;
  const show = (status: JobStatus) => {
    const { outdated, busy, job } = status;
    const progress = job?.state === "running" ? job : undefined;
    const ended = progress ? null : job;
    element.hidden = !outdated && !progress;
    element.dataset.level = outdated ? "warning" : "info";
    const running = progress && `${progress.stage}: ${percent(progress.fraction)}`;
    text.textContent =
      running && outdated ? `${running}. The fits shown are outdated.` : (running ?? outdated);
    again.disable(busy ? "A fit is running." : null);
    again.el.hidden = Boolean(progress);
    cancel.el.hidden = !progress;
    if (
      ended &&
      earlier &&
      (ended.number !== earlier.job?.number || earlier.job.state === "running")
    ) {
      for (const warning of ended.warnings) host.notify(warning, "warning");
      if (ended.error) host.notify(ended.error, "error");
    }
    earlier = status;
  };
  host.follow("shell.status", show, {
    ignore: ["current", "visible", "selection", "marks", "history"],
  });
  return element;
}
