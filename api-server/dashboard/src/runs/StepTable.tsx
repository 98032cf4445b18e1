import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { LongTable } from "@/components/PagedTable";
import type { Column } from "@/components/Table";
import { COLUMNS } from "@/jobs/columns";
import { useAddress } from "@/lib/address";
import type { Job, Run } from "@/lib/api";
import { STATUSES } from "@/lib/status";

export function StepTable({ run, choose }: { run: Run; choose: (step: string) => void }): ReactElement {
  const status = useAddress().get("status");
  const rows = Object.entries(run.steps)
    .filter(([, job]) => !status || job.status === status)
    .map(([step, job]) => ({ ...job, step }));
  const name: Column<Job & { step: string }> = {
    title: "Step",
    kind: "name",
    cell: ({ step }) => (
      <button className="link cursor-pointer text-left" onClick={() => choose(step)}>
        {step}
      </button>
    ),
  };
  return (
    <Card title="Steps" actions={<Filter label="Status" name="status" choices={STATUSES} />}>
      <LongTable
        label="Steps"
        rows={rows}
        rowKey={(row) => row.step}
        columns={[name, COLUMNS.id, COLUMNS.status, COLUMNS.type, COLUMNS.duration, COLUMNS.cost]}
        empty="No step has this status."
      />
    </Card>
  );
}
