/** How the chosen file would be read, with the controls that change that. */
import { note } from "../results/parts";
import { Button, Placeholder } from "../shared/controls";
import { fill, h, isShown } from "../shared/dom";
import { count } from "../shared/format";
import type { Host } from "../shared/host";
import type { Look, NoLook, OpeningState } from "../shared/wire";
import { type Advice, ReadingForm, type ReadingOptions } from "./reading";
import { RoleTable } from "./roles";
import { SketchView } from "./sketch";
import type { StudyOfferView } from "./study";

export interface Chosen {
  paths: string[];
  /** As in "2 files". */
  what: string;
  /** The folder that is listed, and whether all of it is chosen. */
  folder: string;
  isWhole: boolean;
  isEmpty: boolean;
}

const NOTHING: NoLook = {
  title: "Choose a file or a folder",
  detail: "Its first rows and its first trace will show here.",
  isLarge: false,
};

export class PreviewView {
  private readonly form = new ReadingForm(() => this.change());
  private readonly table = new RoleTable(
    (roles) => this.change(roles),
    () => this.form.set("columns", null),
  );
  private readonly name = h("strong", "vb-clip");
  private readonly facts = h("span", { class: "vb-hint vb-clip vb-grow", role: "status" });
  private readonly problem = h("div", { class: "vb-stack vb-problem", role: "alert" });
  private readonly allNotes = h("details", "vb-all-notes");
  private readonly placeholder = new Placeholder();
  private readonly noTrace = h("div", "vb-hint vb-no-trace", "No trace is read with these roles.");
  private readonly sketch: SketchView;
  private chosen?: Chosen;
  /** Roles from the menus that are not yet among the options. */
  private draft?: string[];
  /** Why Open failed, until something is changed. */
  private refusal: Advice | null = null;
  /** Roles that `explore` was given before there were files, which hold for any. */
  private givenRoles: ReadingOptions[string] = null;
  private evenIfLarge = false;
  private isStale = false;
  private asking?: Promise<void>;

  /** `onUnfinished` hears why the roles cannot be used as they stand, or null once they can. */
  constructor(
    private readonly host: Host,
    private readonly onUnfinished: (reason: string | null) => void,
    private readonly offer: StudyOfferView,
  ) {
    this.sketch = new SketchView(host);
    const head = h("div", "vb-tile-head", this.name, this.facts);
    const body = h(
      "div",
      "vb-look",
      this.table.el,
      this.sketch.el,
      this.noTrace,
      this.placeholder.el,
    );
    const reading = h("div", { class: "vb-updating", "aria-hidden": "true" }, "Reading…");
    host.el.append(head, offer.el, this.problem, body, this.form.el, this.allNotes, reading);
    this.show(NOTHING);
  }

  /** Start again from Python's options. The files follow with `choose`. */
  begin({ controls, options, paths, error, notes }: OpeningState): void {
    this.form.build(controls);
    this.form.show(options);
    this.givenRoles = paths.length ? null : (options.columns ?? null);
    this.refusal = error;
    this.draft = undefined;
    if (!error) {
      this.evenIfLarge = false;
      this.table.forget();
      this.show(NOTHING);
    }
    this.chosen = undefined;
    const lines = notes.map((each) => h("p", "vb-hint", ...this.form.worded(each)));
    const summary = h("summary", "", `All notes on the open files (${notes.length})`);
    fill(this.allNotes, summary, h("div", "", ...lines));
    this.allNotes.hidden = !notes.length;
  }

  /** Roles stay within a folder, so that they can be tried on one file and used for all. */
  choose(chosen: Chosen): void {
    const earlier = this.chosen;
    this.chosen = chosen;
    if (String(chosen.paths) !== String(earlier?.paths)) this.offer.show(null);
    if (!earlier) return void this.ask();
    if (chosen.folder !== earlier.folder) {
      this.form.show({ ...this.form.values, columns: this.givenRoles });
      this.allNotes.hidden = true;
    }
    this.evenIfLarge = false;
    this.change();
  }

  /** The options to open with, once the latest roles are among them; none if they cannot be. */
  async options(): Promise<ReadingOptions | undefined> {
    if (this.draft) await this.asking;
    return this.draft ? undefined : this.form.values;
  }

  private change(roles?: string[]): void {
    this.draft = roles;
    this.refusal = null;
    this.onUnfinished(null);
    this.ask();
  }

  /** One request is under way at a time, and only the answer to the latest change is shown. */
  private ask(): void {
    this.isStale = true;
    this.asking ??= this.catchUp().finally(() => {
      this.asking = undefined;
    });
  }

  private async catchUp(): Promise<void> {
    while (this.isStale && this.chosen && isShown(this.host.el)) {
      this.isStale = false;
      const { chosen } = this;
      const args = {
        paths: chosen.paths,
        options: this.form.values,
        roles: this.draft ?? null,
        even_if_large: this.evenIfLarge,
      };
      const failed = ({ message }: Error) => ({ ...NOTHING, title: "No preview", detail: message });
      const { paths, options } = args;
      const study = await this.host.request("preview.study", { paths, options }).catch(() => null);
      const look =
        chosen.isEmpty && !study
          ? NOTHING
          : await this.host.request("preview.look", args).catch(failed);
      if (this.isStale || chosen !== this.chosen) continue;
      this.offer.show(study);
      this.show(look);
    }
  }

  private show(look: Look | NoLook): void {
    if ("title" in look) return void this.explain(look);
    const { name, traces, frameTime, unfinished, error, isPartial } = look;
    // Only the roles, since a field may be half typed.
    if (this.draft && !unfinished) this.form.values = look.options;
    if (!unfinished) this.draft = undefined;
    this.onUnfinished(unfinished);
    this.placeholder.hide();
    this.table.show(look);
    this.sketch.show(unfinished ? null : look.sketch, frameTime);
    this.name.textContent = this.name.title = name || "Preview";
    const isRead = traces > 0 && !unfinished;
    const time = frameTime ? `${Number(frameTime.toPrecision(4))} s per frame` : "no frame time";
    const isOneOfMany = this.chosen?.isWhole || this.chosen?.paths.length !== 1;
    const scope = isPartial ? " in the start of this large file" : isOneOfMany && " in this file";
    const facts = `${count(traces, "trace")}${scope || ""} · ${time}`;
    this.facts.textContent = this.facts.title = isRead ? facts : "";
    this.noTrace.hidden = isRead || !look.roles.length;
    if (unfinished) this.showProblems(null, [[unfinished]]);
    // A folder that is only passed through need not hold traces.
    else if (error && this.chosen?.isWhole && !look.roles.length && !this.refusal)
      this.showProblems(error, [], "info");
    else this.showProblems(error ?? this.refusal, look.doubts);
  }

  private explain({ title, detail, isLarge }: NoLook): void {
    const read = new Button("Preview it", () => {
      this.evenIfLarge = true;
      this.ask();
    });
    if (this.draft) this.onUnfinished(detail);
    this.table.el.hidden = this.sketch.el.hidden = this.noTrace.hidden = true;
    this.name.textContent = "Preview";
    this.facts.textContent = "";
    this.placeholder.show(title, detail, isLarge && read.el);
    this.showProblems(this.refusal, []);
  }

  private showProblems(error: Advice | null, doubts: Advice[], level?: "info"): void {
    fill(
      this.problem,
      error && note(level ?? "error", ...this.form.worded(error)),
      ...doubts.map((doubt) => note("warning", ...this.form.worded(doubt))),
    );
    this.form.mark([error ?? [], ...doubts].flat());
  }
}
