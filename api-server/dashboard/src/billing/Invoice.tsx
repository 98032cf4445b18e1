import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Table } from "@/components/Table";
import type { BillingSummary } from "@/lib/api";
import { dollars, dollarsAddingUp } from "@/lib/formatters";
import { daysElapsed, daysIn } from "./months";

export function Invoice({ bill }: { bill: BillingSummary }): ReactElement {
  const [gone, days] = [daysElapsed(bill.period), daysIn(bill.period)];
  const items = Object.entries(bill.by_job_type)
    .filter(([, amount]) => amount > 0)
    .sort(([, one], [, other]) => other - one);
  const money = dollarsAddingUp(items.map(([, amount]) => amount));
  return (
    <Card title="Estimated invoice">
      <Table
        label="Invoice"
        rows={items}
        empty="Nothing has been billed in this month."
        columns={[
          { title: "Item", cell: ([type]) => type },
          { title: "Amount", kind: "number", cell: ([, amount]) => money(amount) },
        ]}
      />
      <dl className="border-line space-y-2 border-t px-1 pt-3 text-sm tabular-nums *:flex *:justify-between *:gap-4">
        <div className="font-semibold">
          <dt>{gone < days ? "Total so far" : "Total"}</dt>
          <dd>{money(bill.total_cost_usd)}</dd>
        </div>
        {items.length > 0 && gone >= 1 && gone < days && (
          <div className="text-slate-300">
            <dt>The whole month, at this pace</dt>
            <dd>{dollars((bill.total_cost_usd * days) / gone)}</dd>
          </div>
        )}
      </dl>
      <p className="text-muted text-xs">Days are UTC’s.</p>
    </Card>
  );
}
