import Link from "next/link";
import type { ReactElement } from "react";
import { Audit } from "@/artifacts/Audit";
import { Download, DownloadLink } from "@/artifacts/Download";
import { Evaluation } from "@/artifacts/Evaluation";
import { Manifest } from "@/artifacts/Manifest";
import { ErrorBoundary } from "@/components/ErrorBoundary";
import { Card } from "@/components/Card";
import { JsonBlock } from "@/components/CodeBlock";
import { DescriptionList } from "@/components/DescriptionList";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { LongTable } from "@/components/PagedTable";
import { StatusBadge } from "@/components/StatusBadge";
import { Tabs } from "@/components/Tabs";
import { LossCurve } from "@/jobs/LossCurve";
import { pageOf, useAddress } from "@/lib/address";
import { type Artifact, fileUrl, getArtifact } from "@/lib/api";
import { bytes, time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { Rows } from "@/rows/Rows";
import { UnreadRows } from "@/rows/UnreadRows";
import { DeleteButton } from "@/storage/DeleteButton";
import { ErasureMark } from "@/storage/ErasureMark";

function Actions({ artifact }: { artifact: Artifact }): ReactElement {
  const { artifact_id: id, artifact_type: type } = artifact;
  return (
    <>
      <Link className="button" href={pageOf("lineage", id)}>
        Lineage
      </Link>
      <Download artifact={artifact} className="button" />
      <DeleteButton id={id} />
      {type === "dataset" && (
        <Link className="primary" href={`/dashboard/start?dataset=${id}`}>
          Use this dataset
        </Link>
      )}
      {type === "checkpoint" && (
        <Link className="primary" href={`/dashboard/start?tab=job&stage=deploy&checkpoint=${id}`}>
          Deploy
        </Link>
      )}
    </>
  );
}

function Files({ artifact }: { artifact: Artifact }): ReactElement {
  return (
    <Card title="Files">
      <LongTable
        label="Files"
        rows={artifact.files}
        empty={artifact.message ?? "The artifact store holds none of its files."}
        columns={[
          {
            title: "File",
            kind: "prose",
            cell: ({ path }) => (
              <DownloadLink
                className="link id"
                href={fileUrl(artifact.artifact_id, path)}
                name={path.split("/").at(-1) ?? path}
              >
                {path}
              </DownloadLink>
            ),
          },
          { title: "Size", kind: "number", cell: (file) => bytes(file.bytes) },
          { title: "SHA-256", cell: (file) => <span className="id text-muted">{file.sha256}</span> },
        ]}
      />
    </Card>
  );
}

function Details({ artifact }: { artifact: Artifact }): ReactElement {
  const id = artifact.artifact_id;
  const has = (...paths: string[]): boolean => paths.every((path) => artifact.files.some((file) => file.path === path));
  const { schema } = (artifact.manifest ?? {}) as { schema?: { columns?: { name: string }[] } };
  const dataset = artifact.artifact_type === "dataset" && artifact.files.length > 0;
  const stored = dataset && !!schema?.columns?.some(({ name }) => name === "audit_flags");
  return (
    <>
      <ErasureMark id={artifact.erasure_id} />
      <Card>
        <DescriptionList>
          {{
            Type: artifact.artifact_type,
            Status: <StatusBadge status={artifact.status} />,
            Created: time(artifact.created_at),
            Size: bytes(artifact.bytes),
          }}
        </DescriptionList>
      </Card>
      <Tabs label="Views of the artifact" usual={dataset && !stored ? "files" : ""}>
        {{
          Audit: has("scored.parquet", "report.html") && <Audit id={id} hasJson={has("report.json")} />,
          Rows: stored ? <Rows key={id} dataset={id} /> : dataset && <UnreadRows dataset={id} />,
          Scores: has("report.json", "samples.jsonl") && (
            <ErrorBoundary>
              <Evaluation id={id} />
            </ErrorBoundary>
          ),
          Training: artifact.artifact_type === "checkpoint" && has("metrics.json") && (
            <Card title="Loss">
              <LossCurve checkpoint={id} />
            </Card>
          ),
          Files: <Files artifact={artifact} />,
          Manifest: (
            <Card title="Manifest">
              <Manifest artifact={artifact} />
              <JsonBlock label="manifest.json" value={artifact.manifest} />
            </Card>
          ),
        }}
      </Tabs>
    </>
  );
}

export default function ArtifactPage(): ReactElement {
  const id = useAddress().get("id");
  const load = useLoad(getArtifact, [id]);
  return (
    <Page title="Artifact" id={id} actions={load.data && <Actions artifact={load.data} />}>
      <Loaded from={load}>{(artifact) => <Details artifact={artifact} />}</Loaded>
    </Page>
  );
}
