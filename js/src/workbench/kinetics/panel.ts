/** The Kinetics tab: one bar of settings, over a choice of views. */

import "./panel.css";
import { Button, segmented } from "../../shared/controls";
import { h } from "../../shared/dom";
import type { Host, Panel } from "../../shared/host";
import type { Form, JobStatus } from "../../shared/wire";
import { reach } from "../study";
import { Editor } from "./editor";
import { ModelView } from "./model";
import { PopulationsView } from "./populations";
import { SchemeView } from "./scheme";
import { Settings, type Tab, type ViewName } from "./settings";

export const kinetics: Panel = { name: "kinetics", render: (host) => new Kinetics(host) };

const VIEWS = [
  { value: "model", label: "Model", hint: "One set of rates, with a state for each level" },
  { value: "scheme", label: "Scheme", hint: "States that hide behind a level, and their steps" },
  { value: "populations", label: "Populations", hint: "Groups of molecules with their own rates" },
  { value: "editor", label: "Editor", hint: "Draw a scheme of your own" },
] as const;
/** The label of each view's main button, and the result that it makes. */
const ACTIONS = {
  model: ["Fit kinetics", "kinetics"],
  scheme: ["Find scheme", "scheme"],
  populations: ["Find populations", "populations"],
  editor: ["Fit this scheme", "kinetics"],
} as const;

class Kinetics {
  private readonly settings = new Settings();
  private readonly chooser = segmented<ViewName>("View", [...VIEWS], (name) => this.show(name));
  private readonly parts = new Map<ViewName, HTMLElement[]>();
  private readonly forms = new Map<ViewName, Form>();
  private readonly editor: Editor;
  private current: ViewName = "model";

  constructor(private readonly host: Host) {
    const bar = h("div", "vb-bar", this.chooser.el);
    host.el.append(bar);
    const part = (name: ViewName): [Host, Tab] => {
      const child = host.child(`kinetics-${name}`);
      const main = this.runner(name, ACTIONS[name][0], true);
      bar.append(main.el);
      host.el.append(child.el);
      this.parts.set(name, [child.el, main.el]);
      const tab: Tab = {
        runner: (label) => this.runner(name, label),
        starter: (label, result) =>
          this.whileIdle(result, new Button(label, () => host.act("shell.start", { result }))),
        showForm: (form, first) => {
          if (first && this.settings.isEmpty) this.settings.set(first);
          this.showForm(name, form);
        },
        edit: (drawing) => {
          this.show("editor");
          this.editor.startFrom(drawing);
        },
      };
      return [child, tab];
    };
    new ModelView(...part("model"));
    new SchemeView(...part("scheme"));
    new PopulationsView(...part("populations"));
    this.editor = new Editor(part("editor")[0]);
    bar.append(...this.settings.elements, reach("this condition"));
    this.show("model");
  }

  private show(name: ViewName): void {
    this.current = name;
    this.chooser.set(name);
    for (const [each, elements] of this.parts)
      for (const element of elements) element.hidden = each !== name;
    this.settings.offer(name);
    const form = this.forms.get(name);
    if (form) this.settings.set(form);
  }

  /** Settings that are not used yet outlast a redrawing, and carry over to an empty view. */
  private showForm(name: ViewName, form: Form | undefined): void {
    const isNew = JSON.stringify(form) !== JSON.stringify(this.forms.get(name));
    if (form) this.forms.set(name, form);
    else this.forms.delete(name);
    if (form && isNew && name === this.current) this.settings.set(form);
  }

  private runner(name: ViewName, label: string, isMain = false): Button {
    const look = isMain ? ({ icon: "play", kind: "primary" } as const) : {};
    return this.whileIdle(ACTIONS[name][1], new Button(label, () => this.run(name), look));
  }

  private whileIdle(result: string, button: Button): Button {
    const show = ({ busy }: JobStatus) => button.disable(busy ? "This is running." : null);
    const ignore = ["current", "visible", "selection", "marks", "history", "saved"];
    this.host.follow("shell.status", show, { args: () => ({ result }), ignore });
    return button;
  }

  private async run(name: ViewName): Promise<void> {
    const { host } = this;
    const { states, connections, max_states, populations, ...rest } = this.settings.get();
    if (name === "model") await host.act("kinetics.fit", { states, connections, ...rest });
    else if (name === "scheme")
      await host.act("kinetics.find_scheme", { states, max_states, ...rest });
    else if (name === "populations")
      await host.act("kinetics.fit_populations", { states, populations, wander: rest.wander });
    else if ((await host.act("kinetics.fit_drawing", { ...this.editor.get(), ...rest })) === null) {
      this.show("model");
      host.focus();
    }
  }
}
