import { type ReactElement } from "react";
import { Card } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { Page } from "@/components/Page";
import { PagedTable } from "@/components/PagedTable";
import { useAddress, usePage } from "@/lib/address";
import { time, value, words } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { getAuditLog } from "@/team/api";

export default function AuditLog(): ReactElement {
  const address = useAddress();
  const actor = address.get("actor");
  const events = useLoad(getAuditLog, [{ actor, refused: address.get("show") === "refusals", ...usePage() }]);
  return (
    <Page
      title="Audit log"
      actions={
        <a className="button" href="/api/audit-log/export" download>
          Export
        </a>
      }
    >
      <Card
        title="Changes and refusals"
        actions={
          <>
            <Filter
              label="Actor"
              name="actor"
              choices={[...new Set(events.data?.flatMap((event) => event.actor ?? []))]}
            />
            <Filter label="Show" name="show" choices={["refusals"]} />
          </>
        }
      >
        <PagedTable
          label="Events"
          from={events}
          empty="No event matches."
          columns={[
            { title: "Time", cell: (event) => time(event.at) },
            {
              title: "Actor",
              cell: (event) => (
                <>
                  {event.actor ?? "unknown"}
                  <span className="text-muted block text-xs">{event.address}</span>
                </>
              ),
            },
            {
              title: "Request",
              kind: "prose",
              cell: (event) => <span className="id">{`${event.method} ${event.path}`}</span>,
            },
            {
              title: "Outcome",
              cell: (event) =>
                `${event.status < 400 ? "done" : event.status < 500 ? "refused" : "failed"} (${event.status})`,
            },
            {
              title: "Details",
              kind: "prose",
              cell: (event) =>
                Object.entries(event.details as object)
                  .map(([name, detail]) => `${words(name)}: ${value(detail)}`)
                  .join("\n"),
            },
          ]}
        />
      </Card>
    </Page>
  );
}
