import type { ReactElement } from "react";
import { Graph, MAX_NODES } from "@/charts/Graph";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Empty } from "@/components/Loaded";
import { LongTable } from "@/components/PagedTable";
import { StatusBadge } from "@/components/StatusBadge";
import type { Column } from "@/components/Table";
import type { Lineage, LineageNode } from "@/lib/api";
import { NONE, number } from "@/lib/formatters";
import { type DataRole, dataRoles } from "./dataRoles";
import { fileName, useArtifactContexts } from "./names";

type Node = LineageNode & { role: DataRole | undefined; file: string | undefined };

const ENDPOINT = "endpoint:";

const COLUMNS: Column<Node>[] = [
  { title: "Artifact", cell: (node) => <IdLink kind="artifact" id={node.artifact_id} /> },
  { title: "Type", cell: (node) => node.role ?? node.artifact_type ?? NONE },
  { title: "Status", cell: (node) => <StatusBadge status={node.status} /> },
  { title: "Made by", cell: (node) => <IdLink kind="job" id={node.job_id} /> },
  {
    title: "Source",
    kind: "prose",
    cell: (node) => (node.source === "upload" && node.file ? `upload of ${node.file}` : (node.source ?? NONE)),
  },
  { title: "Registered as", cell: (node) => node.models.join(", ") || NONE },
];

export function LineageGraph({ lineage }: { lineage: Lineage }): ReactElement {
  const all = [...lineage.upstream].reverse().concat(lineage.subjects, lineage.downstream);
  // A command's outputs have no file name or role to look up, and a fan-out makes thousands.
  const contexts = useArtifactContexts(
    all.filter((node) => node.artifact_type !== "files" || !node.job_id).map((node) => node.artifact_id),
  );
  const roles = contexts.data && dataRoles(all, contexts.data);
  const nodes = all.map((node): Node => ({
    ...node,
    role: roles?.get(node.artifact_id),
    file: fileName(contexts.data?.get(node.artifact_id)),
  }));
  const byId = new Map(nodes.map((node) => [node.artifact_id, node]));
  const edges = nodes.flatMap((node): [string, string[]][] => [
    [node.artifact_id, node.source_artifacts],
    ...node.endpoints.map((name): [string, string[]] => [ENDPOINT + name, [node.artifact_id]]),
  ]);
  if (nodes.length === 0)
    return (
      <Card>
        <Empty>This has made no artifact yet, so it has no lineage.</Empty>
      </Card>
    );
  return (
    <>
      <Card title="From the raw data on">
        <Alert error={contexts.error} />
        {nodes.length > MAX_NODES ? (
          <Empty>
            With {number(nodes.length)} artifacts this is too large to draw. Open the lineage of one of them to see its
            own line.
          </Empty>
        ) : (
          <Graph label="Lineage" size={{ width: 200, height: 80 }} edges={edges}>
            {(id) => {
              const node = byId.get(id);
              const subject = node
                ? lineage.subjects.some((each) => each.artifact_id === id)
                : id === ENDPOINT + lineage.id;
              const origin = node?.source ?? node?.job_id?.split("_")[1];
              return (
                <div
                  className={`bg-well flex size-full flex-col justify-center gap-0.5 rounded-lg border px-3 *:truncate ${subject ? "border-accent" : "border-line"}`}
                >
                  <span className="text-xs text-slate-300" title={origin}>
                    {node
                      ? `${node.role ?? node.artifact_type ?? node.status}${origin ? `, from ${origin}` : ""}`
                      : "endpoint"}
                  </span>
                  {node?.file && (
                    <span className="text-sm" title={node.file}>
                      {node.file}
                    </span>
                  )}
                  {node ? (
                    <IdLink kind="artifact" id={id} />
                  ) : (
                    <IdLink kind="endpoint" id={id.slice(ENDPOINT.length)} />
                  )}
                </div>
              );
            }}
          </Graph>
        )}
      </Card>
      <Card title="Artifacts">
        <LongTable label="Artifacts" rows={nodes} rowKey={(node) => node.artifact_id} columns={COLUMNS} empty="" />
      </Card>
    </>
  );
}
