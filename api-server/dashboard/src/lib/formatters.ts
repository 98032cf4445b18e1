export const NONE = "–";

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const precise = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });
const moment = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

export function number(value: number | null | undefined): string {
  if (value == null) return NONE;
  return Math.abs(value) >= 1000 ? whole.format(value) : precise.format(value);
}

export function count(amount: number, noun: string): string {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Small jobs cost fractions of a cent, and must not look free. */
export function dollars(amount: number | null | undefined): string {
  if (amount == null) return NONE;
  if (amount > 0 && amount < 0.00005) return "<$0.0001";
  return amount.toLocaleString("en-US", {
    style: "currency",
    currency: "USD",
    maximumFractionDigits: amount < 1 ? 4 : 2,
  });
}

export function time(instant: string | null | undefined): string {
  return instant ? moment.format(new Date(instant)) : NONE;
}

export function seconds(count: number): string {
  if (count < 10) return `${Math.max(0, count).toFixed(1)} s`;
  const all = Math.round(count);
  if (all < 60) return `${all} s`;
  if (all < 3600) return `${Math.floor(all / 60)} min ${all % 60} s`;
  return `${Math.floor(all / 3600)} h ${Math.floor((all % 3600) / 60)} min`;
}

export function bytes(count: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${(count / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export function words(name: string): string {
  return name.replaceAll("_", " ");
}

/** Formats any JSON value on one line. */
export function value(given: unknown): string {
  if (given == null) return NONE;
  if (typeof given === "number" && !Number.isInteger(given)) return number(given);
  return typeof given === "string" ? given : JSON.stringify(given);
}

export function sentence(text: string): string {
  return text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
}
