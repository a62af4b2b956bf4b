import type { JupyterFrontEnd, JupyterFrontEndPlugin } from "@jupyterlab/application";
import { ICommandPalette, Notification, showErrorMessage } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import { IFileBrowserFactory } from "@jupyterlab/filebrowser";
import { ILauncher } from "@jupyterlab/launcher";
import { INotebookTracker } from "@jupyterlab/notebook";
import { runIfAsked, runWhenOpened } from "./autorun";
import { openHdf5With } from "./hdf5";
import { bookIcon, traceIcon } from "./icons";
import { ReadOnlyFolder, type Written, write } from "./package";
import { followPictures, hideErrorAbovePictures } from "./picture";

const NEW = "vbfret-nb:new-analysis";
const ANALYSE = "vbfret-nb:analyse";
const TUTORIALS = "vbfret-nb:tutorials";
const GO_TO = "filebrowser:go-to-path";
const CATEGORY = "vbFRET";

/** Write a starter notebook in a folder or, if that is read-only, in the server's root. */
async function writeStarter(app: JupyterFrontEnd, folder: string, names: string[]) {
  try {
    return await write(app.serviceManager, folder, { write: "starter", data: names });
  } catch (error) {
    if (!(error instanceof ReadOnlyFolder) || !folder) throw error;
    const data = names.map((name) => PathExt.join(folder, name));
    return write(app.serviceManager, "", { write: "starter", data });
  }
}

/** Open a notebook once it is written, and show its folder. Resolves to the notebook's panel. */
async function open(app: JupyterFrontEnd, writing: Promise<Written>): Promise<unknown> {
  const notice = Notification.emit("Preparing the notebook…", "in-progress", { autoClose: false });
  const written = await writing
    .finally(() => Notification.dismiss(notice))
    .catch((error: Error) => showErrorMessage("The notebook could not be made", error.message));
  if (!written) return;
  runWhenOpened(written);
  const { path } = written;
  // Notebook 7 has no file browser on a file's own page.
  if (app.commands.hasCommand(GO_TO))
    void app.commands.execute(GO_TO, { path, dontShowBrowser: true });
  return app.commands.execute("docmanager:open", { path });
}

function addCommands(app: JupyterFrontEnd, browsers: IFileBrowserFactory): void {
  const browser = () => browsers.tracker.currentWidget;
  const local = (path: string) => app.serviceManager.contents.localPath(path);
  const folder = () => local(browser()?.model.path ?? "");
  const selected = () =>
    [...(browser()?.selectedItems() ?? [])].filter((item) => item.type !== "notebook");

  app.commands.addCommand(NEW, {
    label: ({ isLauncher }) => (isLauncher ? "New analysis" : "New vbFRET analysis"),
    caption: "Find states and rates in single-molecule FRET traces",
    icon: ({ isLauncher }) => (isLauncher ? traceIcon : undefined),
    execute: ({ cwd }) =>
      open(app, writeStarter(app, typeof cwd === "string" ? local(cwd) : folder(), [])),
  });
  app.commands.addCommand(TUTORIALS, {
    label: ({ isLauncher }) => (isLauncher ? "Tutorials" : "vbFRET tutorials"),
    caption: "Copy the tutorials to your folder and open the first; your edits are kept",
    icon: ({ isLauncher }) => (isLauncher ? bookIcon : undefined),
    execute: () => open(app, write(app.serviceManager, "", { write: "tutorials" })),
  });
  app.commands.addCommand(ANALYSE, {
    label: "Analyse with vbFRET",
    icon: traceIcon.bindprops({ stylesheet: "menuItem" }),
    isVisible: () => selected().length > 0,
    execute: () => {
      const names = selected().map((item) => item.name);
      return open(app, writeStarter(app, folder(), names));
    },
  });
}

const plugin: JupyterFrontEndPlugin<void> = {
  id: "vbfret-nb:plugin",
  description: "Starts vbFRET analyses from the Launcher and the file browser.",
  autoStart: true,
  // Notebook 7 has no Launcher, and no file browser on a notebook's page.
  optional: [INotebookTracker, IFileBrowserFactory, ILauncher, ICommandPalette],
  activate(
    app: JupyterFrontEnd,
    notebooks: INotebookTracker | null,
    browsers: IFileBrowserFactory | null,
    launcher: ILauncher | null,
    palette: ICommandPalette | null,
  ) {
    hideErrorAbovePictures();
    for (const attend of [runIfAsked, followPictures]) {
      notebooks?.forEach(attend);
      notebooks?.widgetAdded.connect((_, panel) => attend(panel));
    }
    openHdf5With(app, (path) =>
      open(app, writeStarter(app, PathExt.dirname(path), [PathExt.basename(path)])),
    );
    if (!browsers) return;
    addCommands(app, browsers);
    app.contextMenu.addItem({ command: ANALYSE, selector: ".jp-DirListing-item", rank: 2 });
    for (const [rank, command] of [NEW, TUTORIALS].entries()) {
      launcher?.add({
        command,
        args: { isLauncher: true },
        category: CATEGORY,
        categoryRank: 10,
        rank,
      });
      palette?.addItem({ command, category: CATEGORY });
    }
  },
};

export default plugin;
