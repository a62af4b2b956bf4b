/** Numbers as text. Python sends null for a number that is not finite. */

type Value = number | null | undefined;

export function fixed(value: Value, decimals: number): string {
  if (value == null || !Number.isFinite(value)) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en-US", digits).replace("-", "−");
}

/** At least `digits` significant digits, and all those before the point. */
export function significant(value: Value, digits = 3): string {
  if (!value) return fixed(value, 0);
  const magnitude = Math.floor(Math.log10(Math.abs(value)));
  if (magnitude < -4 || magnitude > 8) return value.toExponential(digits - 1).replaceAll("-", "−");
  return fixed(value, Math.max(0, digits - 1 - magnitude));
}

export function percent(share: Value, decimals = 0): string {
  return share == null ? "–" : `${fixed(100 * share, decimals)} %`;
}

/** `count(1200, "trace")` gives "1,200 traces". */
export function count(number: number, noun: string): string {
  return `${fixed(number, 0)} ${noun}${number === 1 ? "" : "s"}`;
}
