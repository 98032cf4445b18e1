import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { ShortTable } from "@/components/ShortTable";
import { count, number, sentence, words } from "@/lib/formatters";
import type { Report } from "./evaluationReport";

/** Lists the rows that are in no score. An older report has only their number. */
export function SkippedRows({
  report: { samples_skipped: all = 0, skipped = [] },
}: {
  report: Report;
}): ReactElement | null {
  if (all === 0) return null;
  return (
    <Card title="Skipped rows">
      <p className="text-sm text-slate-300">
        The scores leave out {count(all, "row")}.
        {skipped.length > 0 && skipped.length < all && ` These are the first ${number(skipped.length)}.`}
      </p>
      <ShortTable
        label="Skipped rows"
        rows={skipped}
        empty="This report does not list them. Its job counts them by reason."
        columns={[
          { title: "Row", kind: "name", cell: (row) => row.source },
          { title: "Reason", cell: (row) => words(row.reason) },
          { title: "Detail", kind: "prose", cell: (row) => sentence(row.detail) },
        ]}
      />
    </Card>
  );
}
