import Link from "next/link";
import { useRouter } from "next/router";
import type { ReactElement } from "react";
import { Download } from "@/artifacts/Download";
import { UploadButton } from "@/artifacts/UploadButton";
import { Card } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { IdLink } from "@/components/IdLink";
import { NoMatch } from "@/components/NoMatch";
import { Page } from "@/components/Page";
import { PagedTable } from "@/components/PagedTable";
import { StatusBadge } from "@/components/StatusBadge";
import type { Column } from "@/components/Table";
import { pageOf, useAddress, usePage } from "@/lib/address";
import { type Artifact, getArtifacts } from "@/lib/api";
import { bytes, time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

function origin(artifact: Artifact): string | undefined {
  const stage = artifact.source_jobs[0]?.split("_")[1];
  return stage ? `from ${stage}` : artifact.files[0]?.path;
}

const COLUMNS: Column<Artifact>[] = [
  {
    title: "Artifact",
    cell: (artifact) => (
      <>
        <IdLink kind="artifact" id={artifact.artifact_id} />
        <span className="text-muted block max-w-56 truncate text-xs">{origin(artifact)}</span>
      </>
    ),
  },
  { title: "Type", cell: (artifact) => artifact.artifact_type },
  { title: "Created", cell: (artifact) => time(artifact.created_at) },
  {
    title: "Size",
    kind: "number",
    cell: (artifact) =>
      artifact.status === "stored" ? (
        bytes(artifact.bytes)
      ) : (
        <span title={artifact.message ?? undefined}>
          <StatusBadge status={artifact.status} />
        </span>
      ),
  },
  { title: "Source jobs", kind: "number", cell: (artifact) => artifact.source_jobs.length },
  {
    title: "Actions",
    cell: (artifact) => (
      <div className="flex gap-4">
        <Link className="link" prefetch={false} href={`${pageOf("artifact", artifact.artifact_id)}?tab=manifest`}>
          Manifest
        </Link>
        <Download artifact={artifact} className="link" />
      </div>
    ),
  },
];

export default function Artifacts(): ReactElement {
  const router = useRouter();
  const address = useAddress();
  const filter = { type: address.get("type"), job_id: address.get("job") };
  const artifacts = useLoad(getArtifacts, [{ ...filter, ...usePage() }], { every: 30_000 });
  return (
    <Page
      title="Artifacts"
      actions={<UploadButton onUploaded={(id) => router.push(pageOf("artifact", id))}>Upload a dataset</UploadButton>}
    >
      <Card>
        <div className="flex flex-wrap items-center gap-x-6 gap-y-3">
          <Filter label="Type" name="type" choices={["dataset", "checkpoint", "eval", "deployment", "files"]} />
          {filter.job_id && (
            <p className="text-sm">
              Outputs of <IdLink kind="job" id={filter.job_id} />
            </p>
          )}
        </div>
        <PagedTable
          label="Artifacts"
          from={artifacts}
          rowKey={(artifact) => artifact.artifact_id}
          columns={COLUMNS}
          empty={
            Object.values(filter).some(Boolean) ? (
              <NoMatch noun="artifact" all="/dashboard/artifacts" />
            ) : (
              <>
                There are no artifacts yet. Upload a dataset in{" "}
                <Link className="link" href="/docs/data">
                  one of the usual formats
                </Link>
                , such as CSV, JSON Lines or Parquet.
              </>
            )
          }
        />
      </Card>
    </Page>
  );
}
