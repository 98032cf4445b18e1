import Link from "next/link";
import type { ReactElement } from "react";
import { Manifest } from "@/artifacts/Manifest";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { Table } from "@/components/Table";
import { pageOf } from "@/lib/address";
import { getArtifact, type Job } from "@/lib/api";
import { useLoad } from "@/lib/load";

/** A fan-out has an output for each item. */
const MAX_SHOWN = 20;

export function JobArtifacts({ id, job }: { id: string; job: Job }): ReactElement {
  const rows = Object.entries({ input: job.inputs, output: job.outputs }).flatMap(([role, all]) =>
    Object.entries(all ?? {}).map(([name, artifact]) => ({ role, name, artifact })),
  );
  const made = Object.values(job.outputs)[0];
  return (
    <>
      <Card
        title="Artifacts"
        actions={
          rows.length > MAX_SHOWN && (
            <Link className="link" href={`/dashboard/artifacts?job=${id}`}>
              All outputs
            </Link>
          )
        }
      >
        <Table
          label="Artifacts"
          rows={rows.slice(0, MAX_SHOWN)}
          empty="This job has no inputs, and has made no artifact."
          columns={[
            { title: "Artifact", cell: (row) => <IdLink kind="artifact" id={row.artifact} /> },
            { title: "Role", cell: (row) => row.role },
            { title: "Name", cell: (row) => row.name },
          ]}
        />
      </Card>
      {made && <Provenance artifact={made} />}
    </>
  );
}

function Provenance({ artifact }: { artifact: string }): ReactElement {
  return (
    <Card
      title="Provenance"
      actions={
        <Link className="link" href={pageOf("lineage", artifact)}>
          Lineage
        </Link>
      }
    >
      <Loaded from={useLoad(getArtifact, [artifact])}>{(found) => <Manifest artifact={found} />}</Loaded>
    </Card>
  );
}
