/** What speaks against a trace, in the ranking's words. */

const NO_FAULT = "no fault found";

export function showReason(element: HTMLElement, reason: string | null): HTMLElement {
  element.textContent = element.title = reason ?? "";
  element.toggleAttribute("data-fault", reason !== null && reason !== NO_FAULT);
  return element;
}
