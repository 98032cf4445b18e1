import type { ReactElement } from "react";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Table } from "@/components/Table";
import type { Verified } from "@/lib/api";
import { bytes, count, number, time } from "@/lib/formatters";

/** An artifact with a finding is always listed. */
const MAX_INTACT_SHOWN = 20;

/** Shows what one check of the hashes covered and found. */
export function Verification({ result: { artifacts }, at }: { result: Verified; at: string }): ReactElement {
  const sum = (field: "files" | "bytes"): number => artifacts.reduce((total, each) => total + each[field], 0);
  const findings = artifacts.flatMap((each) =>
    each.findings.map((finding) => `${each.artifact_id}: ${finding.message}`),
  );
  const shown = artifacts.filter((each, place) => place < MAX_INTACT_SHOWN || each.findings.length > 0);
  return (
    <Card title="Verification">
      {findings.length > 0 ? (
        <Alert error={new Error(findings.join("\n"))} />
      ) : (
        <p role="status" className="text-sm text-emerald-300">
          Every file of this, and of all that it was made from, is as it was stored.
        </p>
      )}
      <p className="text-sm text-slate-300">
        The check of {time(at)} covered {count(sum("files"), "file")} ({bytes(sum("bytes"))}) in{" "}
        {count(artifacts.length, "artifact")}. It did not cover what was made from this.
      </p>
      <Table
        label="Checked artifacts"
        rows={shown}
        empty=""
        columns={[
          { title: "Artifact", cell: (each) => <IdLink kind="artifact" id={each.artifact_id} /> },
          {
            title: "Found",
            cell: (each) => [...new Set(each.findings.map((finding) => finding.problem))].join(", ") || "intact",
          },
          { title: "Files", kind: "number", cell: (each) => number(each.files) },
          { title: "Size", kind: "number", cell: (each) => bytes(each.bytes) },
        ]}
      />
      {shown.length < artifacts.length && (
        <p className="text-muted text-xs">The other {number(artifacts.length - shown.length)} are intact.</p>
      )}
    </Card>
  );
}
