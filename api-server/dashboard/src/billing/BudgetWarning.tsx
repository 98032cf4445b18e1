import { type ReactElement } from "react";
import { Notice } from "@/components/Notice";
import { getBillingSummary } from "@/lib/api";
import { dollars } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

const WARNING_SHARE = 0.8;

export function BudgetWarning(): ReactElement | null {
  const bill = useLoad(getBillingSummary, [], { every: 15_000 }).data;
  const budget = bill?.monthly_budget_usd;
  if (!bill || budget == null || bill.total_cost_usd < WARNING_SHARE * budget) return null;
  return (
    <Notice>
      This month has cost {dollars(bill.total_cost_usd)} of its budget of {dollars(budget)}.{" "}
      {bill.total_cost_usd < budget
        ? "Jobs stop once it is spent."
        : "No job starts until the administrator raises it."}{" "}
      Endpoints keep serving, and are billed.
    </Notice>
  );
}
