import { type ComponentProps, type ReactElement, useState } from "react";
import { number } from "@/lib/formatters";
import { Table } from "./Table";

const ROWS_AT_FIRST = 15;
const ROWS_A_CLICK = 200;

/** Shows the first rows, and more on request. It suits a page whose address already holds another table's page. */
export function ShortTable<Row>({ rows, ...table }: ComponentProps<typeof Table<Row>>): ReactElement {
  const [shown, setShown] = useState(ROWS_AT_FIRST);
  return (
    <>
      <Table {...table} rows={rows.slice(0, shown)} />
      {rows.length > shown && (
        <button className="button" onClick={() => setShown(shown + ROWS_A_CLICK)}>
          Show more of the {number(rows.length)}
        </button>
      )}
    </>
  );
}
