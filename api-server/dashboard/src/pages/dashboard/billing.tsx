import type { ReactElement } from "react";
import { BudgetWarning } from "@/billing/BudgetWarning";
import { charges } from "@/billing/charges";
import { DailyCost } from "@/billing/DailyCost";
import { Invoice } from "@/billing/Invoice";
import { Invoices } from "@/billing/Invoices";
import { recentMonths } from "@/billing/months";
import { Card, Figure } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { PagedTable } from "@/components/PagedTable";
import type { Column } from "@/components/Table";
import { useAddress, usePage } from "@/lib/address";
import { type BillingRecord, getBillingRecords, getBillingSummary } from "@/lib/api";
import { dollars, exactDollars, number, time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

const COLUMNS: Column<BillingRecord>[] = [
  {
    title: "Job",
    cell: (record) => (
      <>
        <IdLink kind="job" id={record.job_id} />
        <span className="text-muted block text-xs">
          {record.job_type}, {record.ends_at ? "over a period" : `attempt ${record.attempt}`}
        </span>
      </>
    ),
  },
  { title: "Time", cell: (record) => time(record.created_at) },
  { title: "Quantity and price", kind: "prose", cell: (record) => charges(record).join("\n") || "nothing billable" },
  { title: "Cost", kind: "number", cell: (record) => exactDollars(record.total_cost_usd) },
];

export default function Billing(): ReactElement {
  const [current = "", ...earlier] = recentMonths(24);
  const month = useAddress().get("month") || current;
  const summary = useLoad(getBillingSummary, [month], { every: 15_000 });
  const records = useLoad(getBillingRecords, [{ period: month, ...usePage() }], { every: 15_000 });
  return (
    <Page title="Billing" actions={<Filter label="Month" name="month" choices={earlier} all={current} />}>
      <BudgetWarning />
      <Loaded from={summary}>
        {({ usage, ...bill }) => (
          <>
            <div className="grid grid-cols-2 gap-4 lg:grid-cols-4">
              <Figure
                label="Cost"
                note={bill.monthly_budget_usd !== null && `of a budget of ${dollars(bill.monthly_budget_usd)}`}
              >
                {dollars(bill.total_cost_usd)}
              </Figure>
              <Figure
                label="Jobs billed"
                note={`${number(usage.rows_processed)} rows, ${number(usage.samples_evaluated)} samples`}
              >
                {number(usage.jobs)}
              </Figure>
              <Figure label="GPU hours" note={`and ${number(usage.core_hours)} core hours`}>
                {number(usage.gpu_hours)}
              </Figure>
              <Figure
                label="Tokens"
                note={`${number(usage.input_tokens)} read, ${number(usage.output_tokens)} written`}
              >
                {number(usage.input_tokens + usage.output_tokens)}
              </Figure>
            </div>
            <div className="grid gap-6 lg:grid-cols-[3fr_2fr]">
              <DailyCost month={month} />
              <Invoice bill={{ ...bill, usage }} />
            </div>
          </>
        )}
      </Loaded>
      <Card
        title="Cost by job"
        actions={
          <a className="link" href={`/api/billing/export?period=${encodeURIComponent(month)}`} download>
            Export as CSV
          </a>
        }
      >
        <PagedTable
          label="Billing records"
          from={records}
          columns={COLUMNS}
          empty="Each attempt at a job gets a record here. This month has none."
        />
      </Card>
      <Invoices />
    </Page>
  );
}
