/** A row of tabs and their pages. A hidden page asks nothing of Python. */
import { h } from "../shared/dom";

export class Tabs<Name extends string> {
  readonly el = h("div", { class: "vb-tabs", role: "tablist", "aria-label": "Views" });
  readonly pages = h("div", "vb-pages");
  current?: Name;
  private readonly tabs = new Map<Name, { tab: HTMLElement; page: HTMLElement }>();

  constructor() {
    this.el.addEventListener("keydown", (event) => {
      const by = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      if (!by) return;
      event.preventDefault();
      this.step(by)?.focus();
    });
  }

  /** After a click, `release` hands the keys to the page, where the arrows have other uses. */
  add(name: Name, content: HTMLElement, release: () => void): void {
    const tab = h("button", { type: "button", class: "vb-tab", role: "tab" }, name);
    const page = h("div", { role: "tabpanel", "aria-label": name, hidden: true }, content);
    tab.addEventListener("click", (event) => {
      this.show(name);
      if (event.detail) release();
    });
    this.el.append(tab);
    this.pages.append(page);
    this.tabs.set(name, { tab, page });
  }

  offer(name: Name, isOffered: boolean): void {
    this.tabs.get(name)?.tab.toggleAttribute("hidden", !isOffered);
  }

  show(wanted: Name): void {
    this.current = wanted;
    for (const [name, { tab, page }] of this.tabs) {
      page.hidden = name !== wanted;
      tab.ariaSelected = String(name === wanted);
      tab.tabIndex = name === wanted ? 0 : -1;
    }
  }

  /** Returns the tab that is now shown. */
  step(by: number): HTMLElement | undefined {
    const names = [...this.tabs].flatMap(([name, { tab }]) => (tab.hidden ? [] : name));
    const name = names.at((names.indexOf(this.current as Name) + by) % names.length) as Name;
    this.show(name);
    return this.tabs.get(name)?.tab;
  }
}
