/** The bar for sorting many traces: the queue, the measuring that it needs, and bulk answers. */

import { Cautions } from "../shared/cautions";
import { Button, toggle } from "../shared/controls";
import { type Child, h } from "../shared/dom";
import { count, fixed, percent } from "../shared/format";
import type { Host } from "../shared/host";
import type { SortingState } from "../shared/wire";

/** With fewer traces, an order is hardly worth pressing on the user. */
const MANY = 20;

export class SortingBar {
  readonly el: HTMLElement;
  readonly refresh: () => void;
  private readonly queue = new Button("Best first", () => this.toggleQueue(), {
    icon: "rank",
    hint: "List the most usable traces first. The order learns from your answers. (B)",
  });
  private readonly message = h("span", { class: "vb-hint vb-clip", role: "status" });
  private readonly progress = h("progress", { max: 1, "aria-label": "Measuring" });
  private readonly cancel: Button;
  private readonly resume: Button;
  private readonly cautions: Cautions;
  private readonly trim: Button;
  private readonly listed = new Button("", () => this.reject("listed"));
  private readonly rest = new Button("", () => this.reject("rest"));
  private readonly acceptedOnly = toggle("Use accepted only", (on) => this.useAcceptedOnly(on));
  private readonly acceptedCount = h("span", "vb-hint");
  private state?: SortingState;
  private obstacle: string | null = null;

  /** `wanted` names the columns that the views on show need. `around` are other controls. */
  constructor(
    private readonly host: Host,
    around: Record<"start" | "views" | "end", Child[]>,
    wanted: () => string[],
  ) {
    this.cautions = new Cautions(host);
    this.cancel = new Button("Cancel", () => host.act("sorting.cancel"));
    this.resume = new Button("Measure", () => host.act("sorting.resume").then(this.refresh));
    this.trim = new Button("Trim bleaching", () => host.act("sorting.trim"), {
      icon: "caution",
      hint: "Leave out the frames after each trace's first dye has bleached",
    });
    this.cancel.el.classList.add("vb-cancel");
    this.trim.el.classList.add("vb-urgent");
    this.acceptedOnly.el.append(this.acceptedCount);
    const news = [this.progress, this.message, this.cancel.el, this.resume.el, this.trim.el];
    for (const each of news) each.hidden = each !== this.message;
    this.el = h(
      "div",
      "vb-bar vb-sorting",
      ...around.start,
      this.queue.el,
      ...around.views,
      h("div", "vb-row vb-grow vb-news", ...news, this.cautions.el),
      h("div", "vb-row vb-bulk", this.listed.el, this.rest.el, this.acceptedOnly.el),
      ...around.end,
    );
    this.refresh = host.follow("sorting.state", (state) => this.show(state), {
      ignore: ["saved", "results", "settings", "selection", "current", "history"],
      args: () => ({ wanted: wanted() }),
    });
  }

  toggleQueue(on = !this.state?.isQueued): void {
    void this.host.act("sorting.queue", { on });
  }

  /** Hold the bulk rejections back, and say why; or release them with null. */
  holdBack(reason: string | null): void {
    this.obstacle = reason;
    if (this.state) this.showRejections(this.state);
  }

  private show(state: SortingState): void {
    const { marks, isQueued } = state;
    this.state = state;
    const isOffered = !isQueued && marks.unmarked === marks.total && marks.total >= MANY;
    this.queue.press(isQueued);
    this.queue.el.dataset.kind = isOffered ? "primary" : "";
    this.showNews(state, isOffered);
    this.cautions.show(state.warnings);
    this.showRejections(state);
    this.acceptedOnly.set(marks.acceptedOnly);
    this.acceptedCount.textContent = `(${fixed(marks.accepted, 0)})`;
    this.acceptedOnly.el.title =
      `Draw results from the ${count(marks.accepted, "accepted trace")} alone, and leave out ` +
      `the ${fixed(marks.unmarked, 0)} unmarked without rejecting them.`;
  }

  private showNews(state: SortingState, isOffered: boolean): void {
    const { measuring: job, marks, untrimmed, isProvisional } = state;
    const isRunning = job?.state === "running";
    const isStopped = job?.state === "cancelled" || job?.state === "failed";
    this.progress.hidden = this.cancel.el.hidden = !isRunning;
    this.progress.value = job?.fraction ?? 0;
    this.resume.el.hidden = !isStopped;
    this.trim.el.hidden = Boolean(job) || !untrimmed;
    const lack = isProvisional ? "The list is not sorted or filtered yet." : "Not measured.";
    let text = marks.unmarked ? `${fixed(marks.unmarked, 0)} unmarked` : "Every trace is marked.";
    if (isOffered) text = "Unsorted? Try Best first.";
    if (untrimmed) text = `${count(untrimmed, "trace")} bleached.`;
    if (isRunning) text = `Measuring: ${percent(job.fraction)}`;
    if (isStopped) text = job.error ?? lack;
    this.message.textContent = this.message.title = text;
  }

  private showRejections({ listed, rest, marks, isFiltered, isProvisional }: SortingState): void {
    const spared = "Accepted traces stay accepted, and Undo takes it back.";
    const unmarked = (number: number) => count(number, "unmarked trace");
    const waiting = isProvisional ? "The traces must be measured first." : this.obstacle;
    const tally = (number: number) => (isProvisional ? "" : ` (${fixed(number, 0)})`);
    this.listed.relabel(
      `Reject the filtered${isFiltered ? tally(listed) : ""}`,
      `Reject the ${unmarked(listed)} that the filter lists. ${spared}`,
    );
    const none = isFiltered ? "The filter lists no unmarked trace." : "Set a filter first.";
    this.listed.disable(waiting ?? (listed ? null : none));
    const which = isFiltered
      ? `the ${unmarked(rest)} that the filter hides`
      : `all ${unmarked(rest)}`;
    this.rest.relabel(`Reject the rest${tally(rest)}`, `Reject ${which}. ${spared}`);
    const noRest = isFiltered ? "The filter hides no unmarked trace." : "No trace is unmarked.";
    const all = isFiltered || marks.accepted ? null : "Accept some traces or set a filter first.";
    this.rest.disable(waiting ?? (rest ? all : noRest));
  }

  private async reject(group: "listed" | "rest"): Promise<void> {
    const expected = this.state?.[group] ?? 0;
    const reply = await this.host.act("sorting.reject", { group, expected });
    if (reply !== undefined) this.host.notify(`Rejected ${count(expected, "trace")}.`);
  }

  private useAcceptedOnly(on: boolean): void {
    void this.host.act("analysis.use_accepted_only", { on });
  }
}
