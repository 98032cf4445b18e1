export const NONE = "–";

/** A double has no more digits than this. */
const MAX_DIGITS = 17;
/** The server's amounts are exact to a billionth of a dollar. */
const MAX_DOLLAR_DECIMALS = 9;

const range = (from: number, to: number): number[] => Array.from({ length: to - from + 1 }, (_, step) => from + step);

const moment = new Intl.DateTimeFormat(undefined, {
  year: "numeric",
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "2-digit",
  second: "2-digit",
  timeZoneName: "short",
});

type Format = (value: number) => string;

const SIGNIFICANT: Format[] = range(4, MAX_DIGITS).map((digits) => {
  const format = new Intl.NumberFormat("en-US", {
    maximumSignificantDigits: digits,
    maximumFractionDigits: 2,
    roundingPriority: "morePrecision",
  });
  return (value) => format.format(value);
});

const FIXED: Format[] = range(3, MAX_DIGITS).map((decimals) => (value) => value.toFixed(decimals));

/** Picks the shortest format in which different values stay different, and no fraction looks like a whole number. */
function faithful(formats: Format[], values: unknown[]): (value: number | null | undefined) => string {
  const distinct = [...new Set(values.filter((each) => typeof each === "number"))];
  // The last digits of a double are the noise of its arithmetic.
  const fractions = distinct.filter((each) => Math.abs(each - Math.round(each)) > 1e-12);
  const format: Format =
    formats.find(
      (each) =>
        new Set(distinct.map(each)).size === distinct.length && fractions.every((one) => /\.\d*[1-9]/.test(each(one))),
    ) ?? String;
  return (value) => (value == null ? NONE : format(value));
}

/** Returns a format for numbers that are read beside each other. */
export function numbersAmong(values: unknown[]): (value: number | null | undefined) => string {
  return faithful(SIGNIFICANT, values);
}

/** Returns the same with equally many decimals, which suits scores. */
export function scoresAmong(values: unknown[]): (value: number | null | undefined) => string {
  return faithful(FIXED, values);
}

export function number(value: number | null | undefined): string {
  return numbersAmong([value])(value);
}

export function percent(part: number, whole = 1): string {
  return whole > 0 ? `${number((100 * part) / whole)}%` : NONE;
}

export function count(amount: number, noun: string): string {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

function currency(amount: number, minimumFractionDigits: number, maximumFractionDigits: number): string {
  return amount.toLocaleString("en-US", {
    style: "currency",
    currency: "USD",
    minimumFractionDigits,
    maximumFractionDigits,
  });
}

/** Small jobs cost fractions of a cent, and must not look free. */
export function dollars(amount: number | null | undefined): string {
  if (amount == null) return NONE;
  return amount > 0 && amount < 0.00005 ? "<$0.0001" : currency(amount, 2, 4);
}

export function exactDollars(amount: number | null | undefined): string {
  return amount == null ? NONE : currency(amount, 2, MAX_DOLLAR_DECIMALS);
}

/** Returns a format with enough decimals for the amounts, as they are shown, to add up to their total. */
export function dollarsAddingUp(amounts: number[]): Format {
  const sum = (all: number[]): number => all.reduce((total, each) => total + each, 0);
  const units = (amount: number, decimals: number): number =>
    Number(currency(amount, decimals, decimals).replace(/[^-\d]/g, ""));
  const keepsDigits = (amount: number, decimals: number): boolean =>
    amount === 0 ||
    (units(amount, decimals) !== 0 &&
      (decimals >= 4 || units(amount, decimals) * 10 ** (4 - decimals) === units(amount, 4)));
  const decimals =
    range(2, MAX_DOLLAR_DECIMALS).find(
      (each) =>
        [...amounts, sum(amounts)].every((amount) => keepsDigits(amount, each)) &&
        sum(amounts.map((amount) => units(amount, each))) === units(sum(amounts), each),
    ) ?? MAX_DOLLAR_DECIMALS;
  return (amount) => currency(amount, decimals, decimals);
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

/** Formats any JSON value on one line, without rounding. */
export function value(given: unknown): string {
  if (given == null) return NONE;
  return typeof given === "string" ? given : JSON.stringify(given);
}

export function sentence(text: string): string {
  return text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
}
