import Link from "next/link";
import type { ReactElement, ReactNode } from "react";
import { Card } from "@/components/Card";
import { Duration } from "@/components/Duration";
import { Filter } from "@/components/Filter";
import { IdLink } from "@/components/IdLink";
import { Empty, Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { Table } from "@/components/Table";
import { useAddress } from "@/lib/address";
import { compareRuns, type RunView } from "@/lib/api";
import { dollars, exactDollars, numbersAmong, value } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

function Section({
  title,
  runs,
  rows,
}: {
  title: string;
  runs: RunView[];
  rows: [string, ReactNode[]][];
}): ReactElement {
  return (
    <Card title={title}>
      <Table
        label={title}
        rows={rows}
        empty="The runs do not differ here."
        columns={[
          { title: "Name", kind: "share", cell: ([name]) => <span className="text-slate-300">{name}</span> },
          ...runs.map((_, place) => ({
            title: `Run ${place + 1}`,
            kind: "share" as const,
            cell: ([, values]: (typeof rows)[number]) => values[place],
          })),
        ]}
      />
    </Card>
  );
}

type Texts = (row: unknown[]) => string[];

const asGiven: Texts = (row) => row.map(value);
const asMetrics: Texts = (row) => (row as (number | null)[]).map(numbersAmong(row));
const asCosts: Texts = (row) => (row as (number | null)[]).map(exactDollars);

function Compared({ ids, all }: { ids: string; all: boolean }): ReactElement {
  const rows = (values: Record<string, unknown[]>, texts = asGiven): [string, string[]][] =>
    Object.entries(values)
      .filter(([, each]) => all || new Set(each.map((given) => JSON.stringify(given))).size > 1)
      .map(([name, each]) => [name, texts(each)]);
  return (
    <Loaded from={useLoad(compareRuns, [ids], { every: 5000 })}>
      {({ runs, params, variants, step_params, metrics, costs_usd }) => (
        <>
          <Section
            title="Runs"
            runs={runs}
            rows={[
              ["id", runs.map((run) => <IdLink key={run.run_id} kind="run" id={run.run_id} />)],
              ["pipeline", runs.map((run) => run.pipeline)],
              ["status", runs.map((run) => <StatusBadge key={run.run_id} status={run.status} />)],
              [
                "duration",
                runs.map((run) => <Duration key={run.run_id} from={run.created_at} to={run.completed_at} />),
              ],
              ["cost", runs.map((run) => dollars(run.total_cost_usd))],
            ]}
          />
          <Section
            title="Parameters"
            runs={runs}
            rows={[params, variants, step_params].flatMap((values) => rows(values))}
          />
          <Section title="Metrics" runs={runs} rows={rows(metrics, asMetrics)} />
          <Section title="Cost by step" runs={runs} rows={rows(costs_usd, asCosts)} />
        </>
      )}
    </Loaded>
  );
}

export default function Compare(): ReactElement {
  const address = useAddress();
  const ids = address.get("runs");
  return (
    <Page
      title="Runs compared"
      actions={ids && <Filter label="Show" name="show" choices={["everything"]} all="differences" />}
    >
      {ids ? (
        <Compared ids={ids} all={address.get("show") !== ""} />
      ) : (
        <Card>
          <Empty>
            Tick two or more in{" "}
            <Link className="link" href="/dashboard/runs">
              the list of runs
            </Link>{" "}
            to see them side by side.
          </Empty>
        </Card>
      )}
    </Page>
  );
}
