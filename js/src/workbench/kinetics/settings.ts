/** The settings that the views share, and what else the tab gives each view. */

import { entry, StatesField } from "../../results/parts";
import { type Button, field, select, toggle } from "../../shared/controls";
import type { Drawing, Form } from "../../shared/wire";

export type ViewName = "model" | "scheme" | "populations" | "editor";

export interface Tab {
  /** A button that does what the view's main one does. */
  runner(label: string): Button;
  /** A button that makes a result with its last options. */
  starter(label: string, result: string): Button;
  /** The options of the view's result, if it has one. `first` fills the empty bar. */
  showForm(form: Form | undefined, first?: Form): void;
  edit(drawing: Drawing): void;
}

const CONNECTIONS = [
  { value: "all", label: "All" },
  { value: "chain", label: "Neighbours only" },
  { value: "scheme", label: "As in the diagram" },
];
const WANDER = [
  { value: "null", label: "Auto" },
  { value: "true", label: "On" },
  { value: "false", label: "Off" },
];

export class Settings {
  private readonly states = new StatesField(undefined, "Levels");
  private readonly populations = new StatesField(undefined, "Populations");
  private readonly limit = entry("State limit", () => {}, {
    width: 2,
    hint: "No hidden state is added beyond this many states in all",
  });
  private readonly connections = select("Connections", CONNECTIONS, (value) => {
    this.chosen.connections = value;
    this.offer();
  });
  private readonly wander = select("Wander", WANDER, (value) => {
    this.chosen.wander = JSON.parse(value);
  });
  private readonly balance = toggle("Detailed balance", (on) => {
    this.chosen.detailed_balance = on;
  });
  private readonly offered = new Map<HTMLElement, ViewName[]>([
    [this.states.el, ["model", "scheme", "populations"]],
    [this.connections.el, ["model"]],
    [field("State limit", this.limit.el), ["scheme"]],
    [this.populations.el, ["populations"]],
    [this.wander.el, ["model", "scheme", "populations", "editor"]],
    [this.balance.el, ["model", "scheme", "editor"]],
  ]);
  readonly elements = [...this.offered.keys()];
  private chosen = { connections: "all", detailed_balance: false, wander: null as boolean | null };
  private view: ViewName = "model";
  isEmpty = true;

  constructor() {
    this.wander.el.title =
      "Whether a level drifts within one molecule. On Auto, the evidence decides.";
    this.balance.el.title =
      "Allow only rates that hold at equilibrium, with no net flow round a cycle.";
  }

  offer(view = this.view): void {
    this.view = view;
    for (const [element, views] of this.offered) element.hidden = !views.includes(view);
    // A given scheme has its own levels.
    if (view === "model" && this.chosen.connections === "scheme") this.states.el.hidden = true;
  }

  get() {
    const [states, populations] = [this.states.get(), this.populations.get()];
    return { ...this.chosen, states, populations, max_states: this.limit.get() };
  }

  /** Of the settings that are not on show, only the empty ones are filled in. */
  set({ states, connections, detailedBalance, wander, maxStates, populations }: Form): void {
    const { view, chosen } = this;
    this.isEmpty = false;
    this.states.set(states);
    chosen.wander = wander;
    this.wander.set(String(wander));
    if (view !== "populations") {
      chosen.detailed_balance = detailedBalance;
      this.balance.set(detailedBalance);
    }
    if (view === "scheme" || this.limit.get() === null) this.limit.set(maxStates);
    if (view === "populations" || this.populations.get()[0] === null)
      this.populations.set(populations);
    if (view === "model") {
      chosen.connections = connections;
      this.connections.set(connections);
      const given = this.connections.el.querySelector<HTMLElement>("[value=scheme]");
      if (given) given.hidden = connections !== "scheme";
    }
    this.offer();
  }
}
