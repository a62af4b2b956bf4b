// Shows the workbench without a key press. Only code that the package itself wrote is ever run.
import { PageConfig } from "@jupyterlab/coreutils";
import { NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import type { Written } from "./package";

// The request is stored, because Notebook 7 opens each notebook in a page of its own.
const key = (path: string) => `vbfret-nb:run:${PageConfig.getBaseUrl()}${path}`;

export function runWhenOpened({ path, code }: Written): void {
  if (code) localStorage.setItem(key(path), code);
}

/** The notebook that `vbfret-nb lab` started this server for. */
function serversStarter(): Written | undefined {
  const option = PageConfig.getOption("vbfretStarter");
  return option ? JSON.parse(option) : undefined;
}

function takeRequest(path: string): string | undefined {
  const stored = localStorage.getItem(key(path));
  localStorage.removeItem(key(path));
  const starter = serversStarter();
  return stored ?? (starter?.path === path ? starter.code : undefined);
}

export async function runIfAsked(panel: NotebookPanel): Promise<void> {
  await Promise.all([panel.context.ready, panel.sessionContext.ready, panel.revealed]);
  // Notebook 7's file browser makes a panel too, and drops it for the one in a new page.
  const code = panel.isAttached && takeRequest(panel.context.localPath);
  if (!code) return;
  const cell = panel.content.widgets.find((each) => each.model.sharedModel.getSource() === code);
  if (cell && (await isUnused(panel))) {
    panel.content.activeCellIndex = panel.content.widgets.indexOf(cell);
    await NotebookActions.runCells(panel.content, [cell], panel.sessionContext);
  }
}

/** After a page reload the kernel still holds the user's workbench, which must not be replaced. */
async function isUnused(panel: NotebookPanel): Promise<boolean> {
  const kernel = panel.sessionContext.session?.kernel;
  const reply = await kernel?.requestExecute({ code: "", silent: true }).done;
  return reply?.content.execution_count === 0;
}
