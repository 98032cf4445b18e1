import type { ComponentProps, ReactElement } from "react";
import { PAGE_SIZE, useAddress, usePage } from "@/lib/address";
import type { Load } from "@/lib/load";
import { Loaded } from "./Loaded";
import { Table } from "./Table";

type Props<Row> = Omit<ComponentProps<typeof Table<Row>>, "rows">;

/** Shows the page of rows that `usePage` requested from the server. */
export function PagedTable<Row>({ from, ...table }: Props<Row> & { from: Load<Row[]> }): ReactElement {
  const address = useAddress();
  const page = usePage().skip / PAGE_SIZE + 1;
  const more = (from.data?.length ?? 0) > PAGE_SIZE;
  const button = (text: string, to: number, possible: boolean): ReactElement => (
    <button
      className="button"
      aria-disabled={!possible}
      onClick={() => possible && address.set({ page: to > 1 ? String(to) : "" })}
    >
      {text}
    </button>
  );
  return (
    <>
      <Loaded from={from}>
        {(rows) => (
          <Table
            {...table}
            rows={rows.slice(0, PAGE_SIZE)}
            empty={page > 1 ? "The list ends before this page." : table.empty}
          />
        )}
      </Loaded>
      {(page > 1 || more) && (
        <nav aria-label={`Pages of ${table.label}`} className="flex items-center justify-end gap-3 text-sm">
          {button("Previous", page - 1, page > 1)}
          <span className="text-muted" aria-live="polite">
            Page {page}
          </span>
          {button("Next", page + 1, more)}
        </nav>
      )}
    </>
  );
}

/** Paginates rows that are all loaded already. */
export function LongTable<Row>({ rows, ...table }: Props<Row> & { rows: Row[] }): ReactElement {
  const { skip, limit } = usePage();
  return (
    <PagedTable {...table} from={{ data: rows.slice(skip, skip + limit), error: undefined, reload: () => undefined }} />
  );
}
