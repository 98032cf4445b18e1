import type { ReactElement } from "react";
import { Table } from "@/components/Table";
import type { RunEstimate } from "@/lib/api";
import { dollars, dollarsAddingUp } from "@/lib/formatters";

export function EstimateTable({ estimate }: { estimate: RunEstimate }): ReactElement {
  const steps = Object.entries(estimate.steps);
  const known = steps.some(([, step]) => step.cost_usd !== null);
  const money = dollarsAddingUp(steps.map(([, step]) => step.cost_usd ?? 0));
  return (
    <section aria-label="Estimated cost" className="border-line space-y-3 border-t pt-4">
      <h3 className="font-semibold">
        Estimated cost: {known ? money(estimate.total_cost_usd) : "not known"}
        {known && !estimate.complete && ", and steps that have no figure"}
      </h3>
      <Table
        label="Estimate by step"
        rows={steps}
        empty="There is no step."
        columns={[
          { title: "Step", cell: ([name]) => name },
          {
            title: "Cost",
            kind: "number",
            cell: ([, step]) => (step.cost_usd === null ? "not known" : money(step.cost_usd)),
          },
          {
            title: "Basis",
            kind: "prose",
            cell: ([, step]) =>
              step.basis + (step.monthly_usd ? `; then ${dollars(step.monthly_usd)} for every 30 days` : ""),
          },
        ]}
      />
      <p className="text-muted text-xs">A step that the cache answers costs nothing.</p>
    </section>
  );
}
