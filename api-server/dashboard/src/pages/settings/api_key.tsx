import { type ReactElement, useState } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { CodeBlock } from "@/components/CodeBlock";
import { Dialog } from "@/components/Dialog";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { type Column, Table } from "@/components/Table";
import { createKey, type CreatedKey, getKeys, type Key, type KeyRole, revokeKey } from "@/lib/api";
import { time } from "@/lib/formatters";
import { useAction, useLoad } from "@/lib/load";
import { useSession } from "@/lib/session";

const ROLES = {
  inference: "calls models",
  viewer: "reads everything",
  worker: "runs jobs as a worker",
  member: "starts work",
  owner: "also manages keys and secrets",
};

function statusOf(key: Key): string {
  if (key.revoked) return "revoked";
  return key.expires_at && new Date(key.expires_at) < new Date() ? "expired" : "active";
}

function NewKey({ onCreated }: { onCreated: () => void }): ReactElement {
  const [name, setName] = useState("");
  const [role, setRole] = useState<KeyRole>("member");
  const [created, setCreated] = useState<CreatedKey>();
  const action = useAction();
  async function create(): Promise<void> {
    setCreated(await createKey(name.trim() || "key", role));
    setName("");
    onCreated();
  }
  return (
    <Card title="A new key">
      <form
        className="flex flex-wrap gap-2"
        onSubmit={(event) => {
          event.preventDefault();
          action.run(create);
        }}
      >
        <input
          className="input max-w-xs"
          aria-label="What the key is for"
          placeholder="What the key is for"
          maxLength={100}
          value={name}
          onChange={(event) => setName(event.target.value)}
        />
        <select
          className="input max-w-xs"
          aria-label="Role"
          value={role}
          onChange={(event) => setRole(event.target.value as KeyRole)}
        >
          {Object.entries(ROLES).map(([each, power]) => (
            <option key={each} value={each}>
              {each}: {power}
            </option>
          ))}
        </select>
        <button className="primary" aria-disabled={action.busy}>
          Generate new key
        </button>
      </form>
      <Alert error={action.error} />
      {created && (
        <Dialog title={`Your new key: ${created.name}`} onClose={() => setCreated(undefined)}>
          <p>Copy it now. The server keeps only its hash, so it cannot be shown again.</p>
          <CodeBlock label="The new key">{created.raw_key}</CodeBlock>
          <form method="dialog" className="text-right">
            <button className="primary">Done</button>
          </form>
        </Dialog>
      )}
    </Card>
  );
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
