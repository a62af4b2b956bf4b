/** Line icons on a 16-unit grid, drawn in the current text colour. */

const PATHS = {
  left: "M10 3.5 5.5 8l4.5 4.5",
  right: "M6 3.5 10.5 8 6 12.5",
  down: "M3.5 6 8 10.5 12.5 6",
  check: "M3 8.5 6.5 12 13 4.5",
  cross: "M4 4l8 8M12 4l-8 8",
  undo: "M5.5 3 2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H6.5",
  redo: "M10.5 3l3 3-3 3M13.5 6H6a3.5 3.5 0 0 0 0 7h3.5",
  crop: "M4.5 1.5v10h10M1.5 4.5h10v10",
  zoom: "M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0M10.3 10.3 14 14",
  pan: "M1.5 8h13M4 5.5 1.5 8 4 10.5M12 5.5 14.5 8 12 10.5",
  whole: "M2 3v10M14 3v10M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2",
  tag: "M2.5 2.5h5l6 6-5 5-6-6zM5.4 5.4h.1",
  pin: "M5.5 2h5M6.5 2v4.5L4 9.5h8l-2.5-3V2M8 9.5V14",
  list: "M2.5 4h11M2.5 8h11M2.5 12h11",
  rank: "M2.5 4h11M2.5 8h7M2.5 12h3",
  grid: "M2.5 2.5h4.5v4.5h-4.5zM9 2.5h4.5v4.5H9zM2.5 9h4.5v4.5h-4.5zM9 9h4.5v4.5H9z",
  trace: "M1.5 11h3V5h4v6h3V5h3",
  filter: "M2 3.5h12L9.5 8.5V13l-3-1.5v-3z",
  keys: "M1.5 4h13v8.5h-13zM4 6.7h.1M6.7 6.7h.1M9.3 6.7h.1M12 6.7h.1M5 10h6",
  caution: "M8 2 14.5 13.5h-13zM8 6.5v3M8 11.6v.1",
  play: "M4.5 3v10L13 8z",
  download: "M8 2v8M4.5 7 8 10.5 11.5 7M2.5 13.5h11",
  upload: "M8 11V3M4.5 6 8 2.5 11.5 6M2.5 13.5h11",
  folder: "M1.5 3.5h4.5l1.5 2h7v7.5h-13z",
  copy: "M5.5 5.5h8v8h-8zM3 10.5h-.5v-8h8V3",
  file: "M3.5 1.5h6l3 3v10h-9zM9.5 1.5v3h3",
  up: "M8 13.5v-11M3.5 7 8 2.5 12.5 7",
  expand: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  save: "M2.5 2.5h9l2 2v9h-11zM5 2.5v3h5v-3M5 13.5v-4h6v4",
};

export type Icon = keyof typeof PATHS;

export function icon(name: Icon): SVGElement {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("class", "vb-icon");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", PATHS[name]);
  return svg;
}
