// Jupyter opens a file of unknown type as text, which for a saved analysis is an encoding error.
import type { JupyterFrontEnd } from "@jupyterlab/application";
import {
  ABCWidgetFactory,
  Base64ModelFactory,
  type DocumentRegistry,
  DocumentWidget,
} from "@jupyterlab/docregistry";
import type { Contents } from "@jupyterlab/services";
import { Widget } from "@lumino/widgets";
import { traceIcon } from "./icons";

const NAME = "vbfret-hdf5";
const ABOUT = "A saved analysis, or an HDF5 file of traces, opens in a notebook of its own.";

/** With no format, Jupyter does not download the file, which may be large. */
class Unread extends Base64ModelFactory {
  override get name(): string {
    return NAME;
  }

  override get fileFormat(): Contents.FileFormat {
    return null;
  }
}

/** A page with a button, since a tab that Jupyter restores must not write a notebook by itself. */
class Pages extends ABCWidgetFactory<DocumentWidget> {
  constructor(private readonly analyse: (path: string) => Promise<unknown>) {
    super({
      name: "vbFRET",
      modelName: NAME,
      fileTypes: [NAME],
      defaultFor: [NAME],
      readOnly: true,
    });
  }

  protected createNewWidget(context: DocumentRegistry.Context): DocumentWidget {
    const content = new Widget();
    const page = new DocumentWidget({ content, context });
    const button = Object.assign(document.createElement("button"), {
      className: "jp-mod-styled jp-mod-accept",
      textContent: "Open in the vbFRET workbench",
      onclick: async () => {
        button.disabled = true;
        if (await this.analyse(context.localPath)) page.close();
        button.disabled = false;
      },
    });
    content.node.style.cssText = "padding: 48px; text-align: center";
    content.node.append(Object.assign(document.createElement("p"), { textContent: ABOUT }), button);
    return page;
  }
}

export function openHdf5With(app: JupyterFrontEnd, analyse: (path: string) => Promise<unknown>) {
  const { docRegistry } = app;
  docRegistry.addFileType({
    name: NAME,
    displayName: "HDF5",
    extensions: [".h5"],
    icon: traceIcon,
  });
  docRegistry.addModelFactory(new Unread());
  docRegistry.addWidgetFactory(new Pages(analyse));
}
