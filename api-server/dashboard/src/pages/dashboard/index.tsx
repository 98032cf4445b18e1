import Link from "next/link";
import type { ReactElement } from "react";
import { BudgetWarning } from "@/billing/BudgetWarning";
import { Bars } from "@/charts/Bars";
import { Card, Figure } from "@/components/Card";
import { Loaded } from "@/components/Loaded";
import { Title } from "@/components/Page";
import { Table } from "@/components/Table";
import { JOB_COLUMNS, jobKey } from "@/jobs/columns";
import { type BillingSummary, getBillingSummary, getJobCounts, getJobs, getWorkers, type Worker } from "@/lib/api";
import { dollars, number, words } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { colourOf, LIVE, STATUSES } from "@/lib/status";

function getFigures(): Promise<[Record<string, number>, Worker[], BillingSummary]> {
  return Promise.all([getJobCounts(), getWorkers({ limit: 1000 }), getBillingSummary()]);
}

function byStatus(workers: Worker[]): string {
  const statuses = workers.map((worker) => worker.status);
  return [...new Set(statuses)]
    .sort()
    .map((status) => `${statuses.filter((other) => other === status).length} ${status}`)
    .join(", ");
}

export default function Overview(): ReactElement {
  const figures = useLoad(getFigures, [], { every: 10_000 });
  const recent = useLoad(getJobs, [{ limit: 10 }], { every: 3000 });
  return (
    <div className="space-y-6">
      <Title>Overview</Title>
      <BudgetWarning />
      <div className="lattice border-line flex flex-wrap items-center justify-between gap-4 rounded-xl border p-6">
        <div>
          <h1 className="text-2xl font-semibold">Nexa Forge</h1>
          <p className="text-slate-300">From raw data to deployed models.</p>
        </div>
        <Link className="primary" href="/dashboard/start">
          Start work
        </Link>
      </div>
      <Loaded from={figures}>
        {([counts, workers, bill]) => {
          const count = (statuses: string[]): number =>
            statuses.reduce((sum, status) => sum + (counts[status] ?? 0), 0);
          return (
            <>
              <div className="grid grid-cols-2 gap-4 lg:grid-cols-4">
                <Figure label="Jobs in all" note={`${number(count(["failed"]))} failed`}>
                  {number(count(STATUSES))}
                </Figure>
                <Figure label="Under way" note={`${number(count(["running"]))} running`}>
                  {number(count(LIVE))}
                </Figure>
                <Figure label="Workers" note={byStatus(workers) || "None is needed"}>
                  {number(workers.length)}
                </Figure>
                <Figure
                  label="Cost this month"
                  note={
                    bill.monthly_budget_usd === null
                      ? "No budget is set"
                      : `of a budget of ${dollars(bill.monthly_budget_usd)}`
                  }
                >
                  {dollars(bill.total_cost_usd)}
                </Figure>
              </div>
              {count(STATUSES) > 0 && (
                <Card title="Jobs by status">
                  <Bars
                    label="Jobs by status"
                    bars={STATUSES.filter((status) => counts[status]).map((status) => ({
                      label: (
                        <Link className="link" href={`/dashboard/jobs?status=${status}`}>
                          {words(status)}
                        </Link>
                      ),
                      count: count([status]),
                      colour: colourOf(status),
                    }))}
                  />
                </Card>
              )}
            </>
          );
        }}
      </Loaded>
      <Card
        title="Recent jobs"
        actions={
          <Link className="link" href="/dashboard/jobs">
            All jobs
          </Link>
        }
      >
        <Loaded from={recent}>
          {(jobs) => (
            <Table
              label="Recent jobs"
              rows={jobs}
              rowKey={jobKey}
              columns={JOB_COLUMNS}
              empty={
                <>
                  Nothing has run yet.{" "}
                  <Link className="link" href="/dashboard/start">
                    Start the quickstart
                  </Link>
                  , which brings its own data, or read{" "}
                  <Link className="link" href="/docs/onboarding">
                    the onboarding
                  </Link>
                  .
                </>
              }
            />
          )}
        </Loaded>
      </Card>
    </div>
  );
}
