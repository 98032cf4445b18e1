import { type ReactElement } from "react";
import { IdLink } from "@/components/IdLink";
import { Table } from "@/components/Table";
import { NONE, bytes } from "@/lib/formatters";
import type { StoredItem } from "./api";

export function Items({
  label,
  items,
  empty = "None.",
}: {
  label: string;
  items: StoredItem[];
  empty?: string;
}): ReactElement {
  return (
    <Table
      label={label}
      rows={items}
      empty={empty}
      columns={[
        { title: "Artifact", cell: (item) => <IdLink kind="artifact" id={item.artifact_id} /> },
        { title: "Type", cell: (item) => item.artifact_type },
        { title: "Size", kind: "number", cell: (item) => bytes(item.bytes) },
        { title: "Needed by", kind: "prose", cell: (item) => item.needed_by.join(", ") || NONE },
      ]}
    />
  );
}
