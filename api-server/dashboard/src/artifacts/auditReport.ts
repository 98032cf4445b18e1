import { getFile } from "@/lib/api";

export interface AuditReport {
  figures: Record<string, string>;
  notes: string[];
  histograms: { title: string; bars: { label: string; count: number }[] }[];
  tables: { title: string; columns: string[]; rows: string[][] }[];
}

/**
 * An audit's `report.html` is the one place that has its histograms and its masked rows. The parsed document is inert,
 * and only text is taken from it.
 */
export async function getAuditReport(id: string): Promise<AuditReport> {
  const page = new DOMParser().parseFromString(await (await getFile(id, "report.html")).text(), "text/html");
  const text = (element: Element | null): string => element?.textContent ?? "";
  const tables = (kind: string): { title: string; rows: string[][] }[] =>
    [...page.querySelectorAll<HTMLTableElement>(`table.${kind}`)].map((table) => ({
      title: text(table.previousElementSibling),
      rows: [...table.rows].map((row) => [...row.cells].map(text)),
    }));
  return {
    figures: Object.fromEntries(
      [...page.querySelectorAll("dt")].map((name) => [text(name), text(name.nextElementSibling)]),
    ),
    notes: [...page.querySelectorAll("p")].map(text),
    histograms: tables("bars").map(({ title, rows }) => ({
      title,
      bars: rows.map(([label = "", count = ""]) => ({ label, count: Number(count.replaceAll(",", "")) })),
    })),
    tables: tables("rows").map(({ title, rows: [columns = [], ...rows] }) => ({ title, columns, rows })),
  };
}
