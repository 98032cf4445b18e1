import type { ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Card } from "@/components/Card";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { type Column, Table } from "@/components/Table";
import { getKeys, type Key, revokeKey } from "@/lib/api";
import { time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { useSession } from "@/lib/session";
import { NewKey } from "@/team/NewKey";

function statusOf(key: Key): string {
  if (key.revoked) return "revoked";
  return key.expires_at && new Date(key.expires_at) < new Date() ? "expired" : "active";
}

export default function ApiKeys(): ReactElement {
  const own = useSession()?.key_id;
  const keys = useLoad(getKeys, []);
  const effect = (key: Key): string =>
    "Whatever uses it is refused from now on." +
    (key.key_id === own ? " You are signed in with this key, and will need another to get back in." : "");
  const columns: Column<Key>[] = [
    {
      title: "Name",
      kind: "prose",
      cell: (key) => (
        <>
          {key.name}
          {key.key_id === own && <span className="text-muted"> (this session’s)</span>}
        </>
      ),
    },
    { title: "Status", cell: (key) => <StatusBadge status={statusOf(key)} /> },
    { title: "Role", cell: (key) => key.role },
    {
      title: "Limits",
      kind: "prose",
      cell: (key) =>
        [
          key.endpoints && `only ${key.endpoints.join(", ")}`,
          key.allowed_ips && `from ${key.allowed_ips.join(", ")}`,
          key.expires_at && `until ${time(key.expires_at)}`,
        ]
          .filter(Boolean)
          .join("\n") || "none",
    },
    { title: "Id", cell: (key) => <span className="id">{key.key_id}</span> },
    { title: "Created", cell: (key) => time(key.created_at) },
    { title: "Last used", cell: (key) => time(key.last_used_at) },
    {
      title: "Actions",
      cell: (key) =>
        !key.revoked && (
          <ActionButton
            work={() => revokeKey(key.key_id)}
            confirm={{ question: `Revoke ${key.name}?`, effect: effect(key) }}
          >
            Revoke
          </ActionButton>
        ),
    },
  ];
  return (
    <Page title="API keys">
      <NewKey onCreated={keys.reload} />
      <Card title="Your keys">
        <Loaded from={keys}>
          {(rows) => (
            <Table
              label="API keys"
              rows={rows}
              rowKey={(key) => key.key_id}
              columns={columns}
              empty="There are no keys."
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
