import type { BillingRecord } from "@/lib/api";
import { exactDollars, number, words } from "@/lib/formatters";

/** An item of a record's breakdown is `metric` many `unit`s, of which each `per` cost `price`. */
const ITEMS = new Map(
  Object.entries({
    gpu: { metric: "gpu_hours", unit: "GPU hours", price: "gpu_hour", per: "hour" },
    cpu: { metric: "core_hours", unit: "core hours", price: "core_hour", per: "hour" },
    generation: {
      metric: "tokens_generated",
      unit: "tokens written",
      price: "generation_per_1m_tokens",
      per: "million",
    },
    input: { metric: "tokens_used", unit: "tokens read", price: "input_per_1m_tokens", per: "million" },
    audit: { metric: "rows_processed", unit: "rows", price: "audit_per_1k_rows", per: "1,000" },
    eval: { metric: "samples_evaluated", unit: "samples", price: "eval_per_100_samples", per: "100" },
    deploy: { metric: "deployment_lifetime_days", unit: "days", price: "deploy_per_month", per: "30 days" },
    storage: { metric: "gigabyte_days", unit: "GB-days", price: "storage_per_gb_month", per: "30 GB-days" },
    teacher_input: {
      metric: "teacher_input_tokens",
      unit: "tokens read by a teacher",
      price: "teacher_input_per_1m_tokens",
      per: "million",
    },
    teacher_output: {
      metric: "teacher_output_tokens",
      unit: "tokens written by a teacher",
      price: "teacher_output_per_1m_tokens",
      per: "million",
    },
  }),
);

/** Returns a line with the quantity and the price of each item that a record charges for. */
export function charges(record: BillingRecord): string[] {
  const metrics = (record.metrics ?? {}) as Record<string, unknown>;
  return Object.entries(record.cost_breakdown)
    .filter(([, cost]) => cost > 0)
    .map(([name, cost]) => {
      const item = ITEMS.get(name);
      const quantity = item && metrics[item.metric];
      return item && typeof quantity === "number"
        ? `${number(quantity)} ${item.unit} at ${exactDollars(record.unit_costs[item.price])} per ${item.per}`
        : `${words(name)}: ${exactDollars(cost)}`;
    });
}
