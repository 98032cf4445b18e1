/** Months are in UTC, and are written as in 2026-03. */
export function recentMonths(count: number): string[] {
  const now = new Date();
  return Array.from({ length: count }, (_, back) =>
    new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - back)).toISOString().slice(0, 7),
  );
}

export function daysIn(month: string): number {
  const [year = 0, number = 0] = month.split("-").map(Number);
  return new Date(Date.UTC(year, number, 0)).getUTCDate();
}

/** Returns the month's elapsed days, including today's fraction. */
export function daysElapsed(month: string): number {
  return Math.max(0, Math.min(daysIn(month), (Date.now() - Date.parse(`${month}-01T00:00:00Z`)) / 86_400_000));
}
