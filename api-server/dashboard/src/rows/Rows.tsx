import { type ReactElement, useState } from "react";
import { DownloadLink } from "@/artifacts/Download";
import { Card } from "@/components/Card";
import { NoMatch } from "@/components/NoMatch";
import { PagedTable } from "@/components/PagedTable";
import { Search } from "@/components/Search";
import { pageOf, useAddress, usePage } from "@/lib/address";
import { getRows, getRowSummary, type RowSummary } from "@/lib/api";
import { count, number, words } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { rowColumns } from "./columns";
import { CorrectRow } from "./CorrectRow";
import { toggled, useEdits, withCorrection } from "./edits";
import { SaveEdits } from "./SaveEdits";

const WIDE_FILTERS = ["", "any", "none"];

function FlagFilter({ summary }: { summary: RowSummary | undefined }): ReactElement {
  const address = useAddress();
  const flag = address.get("flag");
  const counts = new Map(
    Object.entries(summary ? { ...summary.flags, any: summary.flagged, none: summary.rows - summary.flagged } : {}),
  );
  return (
    <label className="text-muted flex items-center gap-2 text-sm">
      Flag
      <select
        className="input w-auto text-white"
        value={flag}
        onChange={({ target }) => address.set({ flag: target.value, page: "" })}
      >
        {[...new Set([...WIDE_FILTERS, ...counts.keys(), flag])].map((kind) => (
          <option key={kind} value={kind}>
            {words(kind) || "all rows"}
            {counts.has(kind) && ` (${number(counts.get(kind))})`}
          </option>
        ))}
      </select>
    </label>
  );
}

/** Browses a stored dataset on the server, so that its size does not matter to the page. */
export function Rows({ dataset }: { dataset: string }): ReactElement {
  const address = useAddress();
  // This is not in the URL, so that a shared link shows nobody a secret.
  const [masked, setMasked] = useState(true);
  const [edits, setEdits] = useEdits(dataset);
  const [correcting, setCorrecting] = useState<number>();
  const [flag, search] = [address.get("flag"), address.get("search")];
  const rows = useLoad(getRows, [dataset, { ...usePage(), flag, search, masked }]);
  const summary = useLoad(getRowSummary, [dataset]).data;
  const download = new URLSearchParams({ flag: flag || "any", search, masked: String(masked) });
  return (
    <Card title="Rows" actions={summary && `${count(summary.rows, "row")}, ${number(summary.flagged)} flagged`}>
      <div className="flex flex-wrap items-center gap-x-6 gap-y-3 text-sm">
        <Search label="Search the rows" hint="A text, or a source such as line 12" />
        <FlagFilter summary={summary} />
      </div>
      <div className="flex flex-wrap items-center gap-x-6 gap-y-3 text-sm">
        <label className="flex items-center gap-2">
          <input type="checkbox" checked={!masked} onChange={() => setMasked(!masked)} />
          Show personal data and secrets
        </label>
        {!WIDE_FILTERS.includes(flag) && (
          <label className="flex items-center gap-2">
            <input
              type="checkbox"
              checked={edits.dropFlagged.includes(flag)}
              onChange={() => setEdits({ ...edits, dropFlagged: toggled(edits.dropFlagged, flag) })}
            />
            Drop every row with this flag{search && ", whatever the search"}
          </label>
        )}
        <DownloadLink
          className="link"
          href={`/api/artifacts/${dataset}/rows/csv?${download}`}
          name={`${dataset}-rows.csv`}
        >
          {`Download ${flag ? "these" : search ? "the flagged ones of these" : "the flagged"} rows as CSV`}
        </DownloadLink>
      </div>
      <PagedTable
        label="Dataset rows"
        from={rows}
        rowKey={(row) => String(row.number)}
        columns={rowColumns(edits, setEdits, setCorrecting, masked)}
        empty={
          flag || search ? <NoMatch noun="row" all={`${pageOf("artifact", dataset)}?tab=rows`} /> : "It has no rows."
        }
      />
      <SaveEdits dataset={dataset} edits={edits} setEdits={setEdits} />
      {correcting && (
        <CorrectRow
          dataset={dataset}
          row={correcting}
          corrected={edits.corrections[correcting] ?? {}}
          onCorrect={(turns) => setEdits(withCorrection(edits, correcting, turns))}
          onClose={() => setCorrecting(undefined)}
        />
      )}
    </Card>
  );
}
