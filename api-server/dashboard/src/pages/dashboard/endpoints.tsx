import Link from "next/link";
import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { type Column, Table } from "@/components/Table";
import { StopButton } from "@/endpoints/StopButton";
import { pageOf } from "@/lib/address";
import { type Endpoint, getEndpoints } from "@/lib/api";
import { useLoad } from "@/lib/load";

const COLUMNS: Column<Endpoint>[] = [
  { title: "Endpoint", kind: "name", cell: ({ name }) => <IdLink kind="endpoint" id={name} /> },
  { title: "Status", cell: ({ status }) => <StatusBadge status={status} /> },
  { title: "Checkpoint", cell: (endpoint) => <IdLink kind="artifact" id={endpoint.checkpoint_id} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ name }) => (
      <div className="flex flex-col gap-2 lg:flex-row">
        <Link className="button" href={pageOf("endpoint", name)}>
          Chat
        </Link>
        <Link className="button" href={pageOf("lineage", name)}>
          Lineage
        </Link>
        <StopButton endpoint={name} />
      </div>
    ),
  },
];

export default function Endpoints(): ReactElement {
  return (
    <Page title="Endpoints">
      <Card>
        <Loaded from={useLoad(getEndpoints, [], { every: 3000 })}>
          {(endpoints) => (
            <Table
              label="Endpoints"
              rows={endpoints}
              rowKey={({ name }) => name}
              columns={COLUMNS}
              empty={
                <>
                  No model is being served.{" "}
                  <Link className="link" href="/dashboard/start?tab=job&stage=deploy">
                    Deploy a checkpoint
                  </Link>
                  , or run a pipeline that ends with a deploy step.
                </>
              }
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
