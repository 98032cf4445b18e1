import { type ReactElement, useState } from "react";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { CodeBlock } from "@/components/CodeBlock";
import { Dialog } from "@/components/Dialog";
import { Labelled } from "@/components/Labelled";
import { type CreatedKey, createKey, type KeyRole } from "@/lib/api";
import { useAction } from "@/lib/load";

const ROLES = {
  inference: "calls models",
  viewer: "reads everything",
  worker: "runs jobs as a worker",
  member: "starts work",
  owner: "also manages people, keys and secrets, and deletes",
};

const listOf = (text: string): string[] | null => (text.trim() ? text.trim().split(/[\s,]+/) : null);

export function NewKey({ onCreated }: { onCreated: () => void }): ReactElement {
  const [form, setForm] = useState({ name: "", role: "inference", days: "", addresses: "", endpoints: "" });
  const [created, setCreated] = useState<CreatedKey>();
  const action = useAction();
  const bound = (
    field: keyof typeof form,
  ): { className: string; value: string; onChange: (event: { target: { value: string } }) => void } => ({
    className: "input",
    value: form[field],
    onChange: (event) => setForm({ ...form, [field]: event.target.value }),
  });
  async function create(): Promise<void> {
    setCreated(
      await createKey({
        name: form.name.trim() || "key",
        role: form.role as KeyRole,
        expires_after: form.days ? `${form.days}d` : null,
        allowed_ips: listOf(form.addresses),
        endpoints: form.role === "inference" ? listOf(form.endpoints) : null,
      }),
    );
    setForm({ ...form, name: "" });
    onCreated();
  }
  return (
    <Card title="A new key">
      <form
        className="flex flex-wrap items-end gap-3"
        onSubmit={(event) => {
          event.preventDefault();
          action.run(create);
        }}
      >
        <Labelled label="What the key is for">
          <input maxLength={100} {...bound("name")} />
        </Labelled>
        <Labelled label="Role">
          <select {...bound("role")}>
            {Object.entries(ROLES).map(([each, power]) => (
              <option key={each} value={each}>
                {each}: {power}
              </option>
            ))}
          </select>
        </Labelled>
        {form.role === "inference" && (
          <Labelled label="Only these endpoints">
            <input placeholder="all" {...bound("endpoints")} />
          </Labelled>
        )}
        <Labelled label="Days until it expires">
          <input type="number" min={1} max={3650} placeholder="never" {...bound("days")} />
        </Labelled>
        <Labelled label="Only from these addresses">
          <input placeholder="anywhere" {...bound("addresses")} />
        </Labelled>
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
