import type { ICodeCellModel } from "@jupyterlab/cells";
import type { NotebookPanel } from "@jupyterlab/notebook";
import { KernelMessage } from "@jupyterlab/services";

// A reopened notebook has no live widget, so JupyterLab puts "model not found" above the static
// picture that stands for it. 899 is the width that marks the picture: see _widgets/picture.py.
const RULE = `
.jp-OutputArea-child:has(+ .jp-OutputArea-child img[width="899"])
  > .jp-OutputArea-output.jupyter-widgets:not(:has(*)) {
  display: none;
}`;

/** The widgets' own styles cannot do this, since they are loaded only with a live widget. */
export function hideErrorAbovePictures(): void {
  document.head.append(Object.assign(document.createElement("style"), { textContent: RULE }));
}

const PICTURE_ID = "vbfret_nb_picture";

/** A reloaded page has forgotten which output an update is for, and would keep the old picture. */
export function followPictures(panel: NotebookPanel): void {
  panel.sessionContext.iopubMessage.connect((_, message) => {
    if (!KernelMessage.isUpdateDisplayDataMsg(message)) return;
    const { data, metadata } = message.content;
    if (!metadata[PICTURE_ID]) return;
    for (const cell of panel.model?.cells ?? []) {
      if (cell.type !== "code") continue;
      const { outputs } = cell as ICodeCellModel;
      for (let i = 0; i < outputs.length; i++) {
        const shown = outputs.get(i);
        const isOurs = shown.metadata[PICTURE_ID] === metadata[PICTURE_ID];
        if (isOurs && shown.data["image/png"] !== data["image/png"]) {
          outputs.set(i, { output_type: "display_data", data, metadata });
        }
      }
    }
  });
}
