import { LabIcon } from "@jupyterlab/ui-components";

function icon(name: string, drawing: string): LabIcon {
  const svgstr = `<svg xmlns="http://www.w3.org/2000/svg" width="16" viewBox="0 0 24 24" fill="none"
    stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round">${drawing}</svg>`;
  return new LabIcon({ name: `vbfret-nb:${name}`, svgstr });
}

/** Donor and acceptor, stepping in opposite directions. */
export const traceIcon = icon(
  "trace",
  `<path stroke="#009e73" d="M2 4.5h5.5V10H15V4.5h7"/>
   <path stroke="#d55e00" d="M2 19.5h5.5V14H15v5.5h7"/>`,
);

export const bookIcon = icon(
  "book",
  `<path stroke="#009e73" d="M12 6.5C10 4.7 6.5 4.3 2.5 4.5v13.5c4-.2 7.5.2 9.5 2"/>
   <path stroke="#d55e00" d="M12 6.5c2-1.8 5.5-2.2 9.5-2V18c-4-.2-7.5.2-9.5 2z"/>`,
);
