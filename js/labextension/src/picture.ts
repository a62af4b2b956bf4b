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
