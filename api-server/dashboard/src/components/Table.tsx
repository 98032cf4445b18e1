import type { ReactElement, ReactNode } from "react";
import { Empty } from "./Loaded";

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /**
   * Numbers are right-aligned, and prose and names wrap. All `share` columns have the same width. Actions stay in
   * sight while the table scrolls.
   */
  kind?: "number" | "prose" | "name" | "share" | "actions";
}

interface Props<Row> {
  label: string;
  rows: Row[];
  columns: Column<Row>[];
  /** Rows that can be reordered need a key, so that keyboard focus follows them. */
  rowKey?: (row: Row) => string;
  empty: ReactNode;
}

const COLUMN_CLASSES = {
  plain: "text-left whitespace-nowrap",
  number: "text-right whitespace-nowrap tabular-nums",
  name: "min-w-32 text-left wrap-anywhere",
  actions: "pinned text-left whitespace-nowrap",
  share: "w-1/3 min-w-24 text-left wrap-anywhere",
  prose: "min-w-36 lg:min-w-52 text-left whitespace-pre-wrap wrap-anywhere",
};

export function Table<Row>({ label, rows, columns, rowKey, empty }: Props<Row>): ReactElement {
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  const look = (column: Column<Row>): string =>
    `px-3 py-2 align-baseline first:pl-1 last:pr-1 ${COLUMN_CLASSES[column.kind ?? "plain"]}`;
  return (
    <div role="group" aria-label={label} tabIndex={0} className="scroller relative">
      <table className="w-full text-sm">
        <thead>
          <tr>
            {columns.map((column, place) => (
              <th key={place} scope="col" className={`text-muted font-medium ${look(column)}`}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={rowKey?.(row) ?? index} className="border-line border-t hover:bg-white/3">
              {columns.map((column, place) => (
                <td key={place} className={look(column)}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
