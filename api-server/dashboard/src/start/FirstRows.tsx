import type { ReactElement } from "react";
import { Table } from "@/components/Table";
import type { Preview } from "./preview";

const MAX_UNWRAPPED = 20;

export function FirstRows({ preview }: { preview: Preview }): ReactElement {
  return (
    <Table
      label="The first rows"
      rows={preview.first_rows}
      empty="No row could be read."
      columns={preview.column_names.map((title, place) => ({
        title,
        kind: preview.first_rows.some((row) => (row[place]?.length ?? 0) > MAX_UNWRAPPED) ? "prose" : undefined,
        cell: (row: string[]) => row[place],
      }))}
    />
  );
}
