/** The Data tab: what was read, its preparation, and the settings of the fit. */

import { showBars } from "../results/bars";
import { Board, entry, note, StatesField, showNotes, type Typed, tile } from "../results/parts";
import { Button, field } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { fixed, significant } from "../shared/format";
import type { Host, Panel } from "../shared/host";
import { Plot } from "../shared/plot";
import type { Given, Name } from "../shared/requests";
import { type Browsing, browse } from "../shared/shell";
import type { Marks, SetupState } from "../shared/wire";
import { PreparationForm } from "./preparation";
import { reach } from "./study";

const METHODS = [
  ["me", "Each trace alone (vbFRET)", "Each gets as many states as it supports."],
  ["hierarchical", "Hierarchical", "Shared states; molecules may differ."],
  ["consensus", "Consensus", "One model for all molecules."],
] as const;
const UNRELATED = ["job", "saved", "current", "visible", "selection"];

export function setup(reopen: () => void): Panel {
  return { name: "setup", render: (host) => new Setup(host, reopen) };
}

class Setup {
  private readonly size = h("div", "vb-title");
  private readonly kept = h("span", "vb-hint");
  private readonly marks = h("p", "vb-hint");
  private readonly queue = new Button("Sort best first", () => this.sort("queue"), {
    icon: "rank",
  });
  private readonly detected = h("div", "vb-stack");
  private readonly timing = h("div", "vb-stack");
  private readonly prepared = h("div", "vb-stack");
  private readonly fitted = h("div", "vb-stack");
  private readonly methods = new Map<string, HTMLInputElement>();
  private readonly frameTime = entry(
    "Frame time",
    (seconds) => this.change("analysis.set_frame_time", { frame_time: seconds as number | null }),
    {
      width: 7,
      placeholder: "as in 0.1",
    },
  );
  private readonly share = new Button("Use for all", () => this.change("setup.share_frame_time"), {
    hint: "Give every condition this frame time",
  });
  private readonly states = new StatesField((states) => this.change("setup.configure", { states }));
  private readonly restarts = this.setting(
    "restarts",
    "Restarts",
    "How often each fit is begun afresh. More is slower, and less often misses the best fit",
  );
  private readonly seed = this.setting("seed", "Seed", "The same seed gives the same result");
  private readonly preparation: PreparationForm;
  private readonly reread: Button;
  private readonly refresh: () => void;

  constructor(
    private readonly host: Host,
    reopen: () => void,
  ) {
    this.preparation = new PreparationForm(host, () => this.refresh());
    this.reread = new Button("Read differently", reopen, {
      hint: "Set the columns, the format and more",
    });
    const plot = new Plot(host, "FRET histogram of the prepared traces", [4, 8, 0, 0]);
    const time = h("label", "vb-field", "Frame time", this.frameTime.el, "s");
    const timing = h("div", "vb-row vb-ways", time, reach("this condition"), this.share.el);

    const numbers = [
      this.states.el,
      field("Restarts", this.restarts.el),
      field("Seed", this.seed.el),
    ];
    const board = new Board(
      host,
      tile(
        "data",
        ["Data", this.reread.el],
        h("div", "vb-scroll", this.size, timing, this.timing, this.detected),
      ),
      tile("histogram", ["FRET of the frames to be fitted"], plot.el),
      tile(
        "prepare",
        ["Preparation", reach("all conditions")],
        h("div", "vb-scroll vb-form", this.preparation.el, this.prepared),
      ),
      tile("sort", ["Sorting", reach("this condition"), this.kept], this.marks, this.waysToSort()),
      tile(
        "fit",
        ["Fit settings", reach("all conditions")],
        h(
          "div",
          "vb-scroll vb-form",
          this.methodChoice(),
          h("div", "vb-numbers", ...numbers),
          this.fitted,
        ),
      ),
    );
    host.el.append(board.el);
    this.refresh = host.follow("setup.state", (state) => this.show(state), { ignore: UNRELATED });
    const none = { edges: Float64Array.of(0, 1), density: Float64Array.of(0) };
    host.follow("setup.histogram", (bars) => showBars(plot, bars ?? none), {
      ignore: [...UNRELATED, "history", "settings", "results", "fits", "blur"],
    });
  }

  private show(state: SetupState): void {
    const { frameTime, frameTimeBasis } = state;
    this.size.textContent = state.size + (state.simulated ? ", simulated" : "");
    this.showMarks(state.marks);
    showNotes(this.detected, state.doubts, state.detected);
    this.reread.disable(state.hasFiles ? null : "These traces did not come from files.");
    this.frameTime.set(frameTime && Number(frameTime.toPrecision(9)));
    this.share.el.hidden = !frameTime || !state.otherFrameTimes;
    const pace =
      frameTime && `${Number(significant(1 / frameTime).replaceAll(",", ""))} frames a second`;
    fill(
      this.timing,
      pace
        ? h("p", "vb-hint", frameTimeBasis ? `${pace} (${frameTimeBasis})` : pace)
        : note("warning", "Without a frame time, rates are per frame."),
    );
    this.preparation.show(state);
    showNotes(this.prepared, [], state.prepared);
    for (const [method, radio] of this.methods) radio.checked = method === state.method;
    this.states.set(state.states);
    this.restarts.set(state.restarts);
    this.seed.set(state.seed);
    showNotes(this.fitted, state.warnings, state.fitted);
  }

  private showMarks({ total, accepted, rejected, unmarked, kept, acceptedOnly }: Marks): void {
    const [yes, no, open] = [accepted, rejected, unmarked].map((each) => fixed(each, 0));
    const isFresh = unmarked === total && !acceptedOnly;
    const rule = acceptedOnly ? "the accepted only" : "all that are not rejected";
    this.kept.textContent = `${fixed(kept, 0)} of ${fixed(total, 0)} in use`;
    this.marks.textContent = isFresh
      ? "No trace is marked yet, so results use them all. If these are all the spots of a movie, " +
        "sort them before you fit: the most usable come first, and the order learns from you."
      : `${yes} accepted, ${no} rejected and ${open} unmarked. Results use ${rule}.`;
    this.queue.el.dataset.kind = isFresh ? "primary" : "";
  }

  private waysToSort(): HTMLElement {
    const gallery = new Button("Gallery", () => this.sort("gallery"), { icon: "grid" });
    const filter = new Button("Filter", () => this.sort("filter"), { icon: "filter" });
    return h("div", "vb-row vb-ways", this.queue.el, gallery.el, filter.el);
  }

  private sort(view: Browsing): void {
    browse(this.host, view);
    this.host.focus();
  }

  private setting(name: "restarts" | "seed", label: string, hint: string) {
    const change = (value: Typed) => this.change("setup.configure", { [name]: value });
    return entry(label, change, { width: 3, hint });
  }

  /** After a refusal, the field goes back to the value in force. */
  private async change<N extends Name>(name: N, ...args: Given<N>): Promise<void> {
    await this.host.act(name, ...args);
    this.refresh();
  }

  private methodChoice(): HTMLElement {
    const name = `method-${Math.random()}`;
    const choices = METHODS.map(([method, title, about]) => {
      const radio = h("input", { type: "radio", name, "aria-label": title });
      radio.addEventListener("change", () => this.change("setup.configure", { method }));
      this.methods.set(method, radio);
      return h("label", "vb-choice", radio, h("span", "", title, h("div", "vb-hint", about)));
    });
    return h("div", { class: "vb-stack", role: "radiogroup", "aria-label": "Method" }, ...choices);
  }
}
