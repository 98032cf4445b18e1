import { type ReactElement } from "react";
import { Card } from "@/components/Card";
import { Loaded } from "@/components/Loaded";
import { StatusBadge } from "@/components/StatusBadge";
import { Table } from "@/components/Table";
import { getInvoices } from "@/lib/api";
import { dollars } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

export function Invoices(): ReactElement {
  return (
    <Card title="Invoices">
      <Loaded from={useLoad(getInvoices, [])}>
        {(invoices) => (
          <Table
            label="Invoices"
            rows={invoices}
            empty="A month that cost anything closes into an invoice an hour after its end."
            columns={[
              {
                title: "Month",
                cell: (invoice) => (
                  <>
                    {invoice.period}
                    <span className="id text-muted block">{invoice.invoice_id}</span>
                  </>
                ),
              },
              {
                title: "By project",
                kind: "prose",
                cell: (invoice) =>
                  invoice.by_project
                    .map((part) => `${part.project ?? "outside projects"}: ${dollars(part.amount_due_usd)}`)
                    .join("\n"),
              },
              { title: "Due", kind: "number", cell: (invoice) => dollars(invoice.amount_due_usd) },
              {
                title: "Payment",
                kind: "prose",
                cell: (invoice) => (
                  <>
                    <StatusBadge status={invoice.payment} /> {invoice.error}
                  </>
                ),
              },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}
