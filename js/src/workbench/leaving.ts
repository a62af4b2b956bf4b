/** How work leaves the workbench: a download, the saved file, and the script. */

import { note } from "../results/parts";
import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { NamedFile } from "../shared/wire";
import { openDialog } from "./dialog";

const KEPT_MS = 60_000;

export function download({ name, content }: NamedFile | { name: string; content: string }): void {
  const href = URL.createObjectURL(new Blob([content]));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

export function reportButton(host: Host): Button {
  const fetch = async () => {
    const file = await host.act("downloads.report");
    if (file) download(file);
  };
  const hint = "One HTML file with the findings, cautions, figures and methods";
  return new Button("Report", fetch, { icon: "download", hint });
}

function subjectOf(host: Host): string {
  return host.el.hasAttribute("data-study") ? "study" : "analysis";
}

export async function saveDialog(host: Host): Promise<void> {
  const offered = await host.act("workbench.save_path");
  if (offered === undefined) return;
  const path = h("input", { class: "vb-input vb-grow", "aria-label": "File", value: offered });
  const remark = h("div", "vb-stack");
  const attempt = async (overwrite: boolean) => {
    save.disable("It is being saved.");
    try {
      const args = { path: path.value, overwrite };
      const saved = await host.request("workbench.save", args);
      if (saved.exists) return warnOf(saved.path);
      close();
      host.notify(`Saved as ${saved.path}`);
    } catch (error) {
      fill(remark, note("error", (error as Error).message));
    } finally {
      save.disable(null);
    }
  };
  const warnOf = (file: string) => {
    const warning = note("warning", `${file} exists. Replace it, or type another name.`);
    warning.append(new Button("Replace", () => attempt(true)).el);
    fill(remark, warning);
  };
  const save = new Button("Save", () => attempt(false), { kind: "primary" });
  path.addEventListener("keydown", (event) => event.key === "Enter" && save.el.click());
  path.addEventListener("input", () => fill(remark));
  const about = "One file on the server holds the raw traces, all your choices and the results.";
  const close = openDialog(
    host,
    `Save the ${subjectOf(host)}`,
    h("p", "vb-hint", about),
    h("div", "vb-row", path, save.el),
    remark,
  );
  path.focus();
}

export async function scriptDialog(host: Host): Promise<void> {
  const code = h("textarea", {
    class: "vb-code",
    readonly: true,
    "aria-label": "Script",
  });
  const status = h("span", { class: "vb-grow vb-hint", role: "status" }, "Writing the script…");
  const buttons = h("div", "vb-row", status);
  const close = openDialog(host, `This ${subjectOf(host)} as Python`, code, buttons);
  const script = await host.act("workbench.script");
  if (!script) return close();
  const [name, text] = script;
  code.value = text;
  const copy = async () => {
    status.textContent = (await copied(code))
      ? `Copied. Paste it into a cell or a file to repeat the ${subjectOf(host)}.`
      : "The browser did not allow copying. Press Copy, or Ctrl+C.";
  };
  buttons.append(
    new Button("Download", () => download({ name, content: text }), {
      icon: "download",
    }).el,
    new Button("Copy", copy, { icon: "copy", kind: "primary" }).el,
  );
  await copy();
}

async function copied(code: HTMLTextAreaElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(code.value);
    return true;
  } catch {
    // A hub without HTTPS has no clipboard interface.
    code.select();
    return document.execCommand("copy");
  }
}
