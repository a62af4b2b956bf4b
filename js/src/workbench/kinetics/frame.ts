/** What every view of a model has: cautions first, then its own tiles, and last the check. */

import { Board, note } from "../../results/parts";
import { type Child, fill, h } from "../../shared/dom";
import { count } from "../../shared/format";
import type { Host } from "../../shared/host";
import { type Remark, textOf, withLink } from "../../shared/remarks";
import type { KineticModel } from "../../shared/wire";
import { CheckView } from "./model_check";
import type { Tab } from "./settings";

type Judged = Pick<KineticModel, "outdated" | "warnings" | "notes" | "check">;

export interface Wording {
  /** The name of the check's result, and the title of its tile. */
  check: [string, string];
  /** Before there is a result: a title, an explanation, and the label of a button. */
  invitation: [string, string, string];
}

/** One line, which opens to the full remarks. It stays as the user left it. */
export class Fold {
  private readonly summary = h("summary");
  private readonly body = h("div", "vb-stack");
  readonly el = h("details", "vb-fold", this.summary, this.body);

  show(summary: Child[], remarks: Remark[]): HTMLElement {
    fill(this.summary, ...summary);
    fill(this.body, ...remarks.map((each) => h("p", "", ...withLink(each))));
    return this.el;
  }

  /** The line counts them, and begins the first. */
  showNotes(notes: Remark[]): HTMLElement {
    const preview = [
      h("strong", "", count(notes.length, "note")),
      h("span", "vb-clip", notes.map(textOf).join(" ")),
    ];
    return this.show([h("span", "vb-preview-line", ...preview)], notes);
  }
}

export class Frame {
  private readonly cautions = h("div", { class: "vb-doubts", "data-tile": "cautions" });
  private readonly misfit = new Fold();
  private readonly notes = new Fold();
  private readonly check: CheckView;
  private readonly board: Board;
  private readonly invitation: HTMLElement;

  constructor(
    host: Host,
    tab: Tab,
    private readonly wording: Wording,
    ...tiles: HTMLElement[]
  ) {
    const [result, title] = wording.check;
    this.check = new CheckView(host, title, tab.starter("Check the model", result));
    this.invitation = tab.runner(wording.invitation[2]).el;
    this.board = new Board(host, this.cautions, ...tiles, this.check.el);
    host.el.append(this.board.el);
  }

  /** Whether there is a result. If not, an invitation takes the place of the tiles. */
  shows<Result extends Judged>(result: Result | null): result is Result {
    const [title, detail] = this.wording.invitation;
    this.board.explain(result ? undefined : { canFit: false, title, detail }, this.invitation);
    if (!result) return false;
    this.showCautions(result);
    this.check.show(result.check);
    return true;
  }

  showCautions({ outdated, warnings, notes, check }: Judged, further: Remark[] = []): void {
    const failure = [
      h("strong", "", "The model fails its check, so its rates are approximate. "),
      check?.nextSteps.join(" "),
      " ",
      h("span", "vb-link", "What it means"),
    ];
    fill(
      this.cautions,
      ...[outdated ?? [], warnings, further]
        .flat()
        .map((each) => note("warning", ...withLink(each))),
      check?.notes[0] && note("warning", this.misfit.show(failure, check.notes)),
      notes[0] && note("info", this.notes.showNotes(notes)),
    );
  }
}
