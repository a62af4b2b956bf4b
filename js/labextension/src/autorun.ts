// Shows the workbench without a key press. Only code that the package itself wrote is ever run.
import type { CodeCell } from "@jupyterlab/cells";
import { PageConfig } from "@jupyterlab/coreutils";
import { NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import type { Written } from "./package";

const SHOW_AGAIN = 'globals().get("workbench")';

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

function requestFor(path: string): string | undefined {
  const starter = serversStarter();
  return localStorage.getItem(key(path)) ?? (starter?.path === path ? starter.code : undefined);
}

export async function runIfAsked(panel: NotebookPanel): Promise<void> {
  await Promise.all([panel.context.ready, panel.sessionContext.ready, panel.revealed]);
  // Notebook 7's file browser makes a panel too, and drops it for the one in a new page.
  const { localPath } = panel.context;
  const code = panel.isAttached && requestFor(localPath);
  if (!code) return;
  const cell = panel.content.widgets.find((each) => each.model.sharedModel.getSource() === code);
  const hasShown = cell?.model.type === "code" && (await show(panel, cell as CodeCell));
  // A reloaded page finds the workbench by the cell's saved output. Until then the request stays.
  if (hasShown && panel.context.contentsModel?.writable) await panel.context.save();
  localStorage.removeItem(key(localPath));
}

/** Resolves to whether the cell's output is new. */
async function show(panel: NotebookPanel, cell: CodeCell): Promise<boolean> {
  if (await isUnused(panel)) {
    panel.content.activeCellIndex = panel.content.widgets.indexOf(cell);
    await NotebookActions.runCells(panel.content, [cell], panel.sessionContext);
    return true;
  }
  const kernel = panel.sessionContext.session?.kernel;
  if (!kernel || cell.model.outputs.length) return false;
  // As running a cell does. Its output will be new, and only a trusted one shows a widget.
  cell.model.trusted = true;
  cell.outputArea.future = kernel.requestExecute({ code: SHOW_AGAIN, store_history: false }, false);
  await cell.outputArea.future.done;
  return true;
}

/** After a page reload the kernel still holds the user's workbench, which must not be replaced. */
async function isUnused(panel: NotebookPanel): Promise<boolean> {
  const kernel = panel.sessionContext.session?.kernel;
  const reply = await kernel?.requestExecute({ code: "", silent: true }).done;
  return reply?.content.execution_count === 0;
}
