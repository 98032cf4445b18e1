import Link from "next/link";
import { type ReactElement, useState } from "react";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { Labelled } from "@/components/Labelled";
import { Empty, Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { Snippets } from "@/endpoints/Snippets";
import { useAddress } from "@/lib/address";
import { getEndpoints } from "@/lib/api";
import type { Endpoint } from "@/lib/api";
import { useAction, useLoad } from "@/lib/load";
import { useSession } from "@/lib/session";
import { Answer, ask, type Outcome } from "@/playground/Answer";
import { type Draft, requestOf } from "@/playground/request";

const EXAMPLES = {
  schema: '{"type": "object", "properties": {"order": {"type": "string"}}, "required": ["order"]}',
  tools: '[{"type": "function", "function": {"name": "track", "parameters": {"type": "object"}}}]',
};

function Bench({ endpoints }: { endpoints: Endpoint[] }): ReactElement {
  const address = useAddress();
  const tenant = useSession()?.user_id ?? "";
  const [draft, setDraft] = useState<Draft>({ system: "", message: "", schema: "", tools: "" });
  const [sent, setSent] = useState<{ fields: object; outcomes: Record<string, Outcome> }>();
  const action = useAction();
  const left = endpoints.find(({ name }) => name === address.get("left")) ?? endpoints[0];
  const others = endpoints.filter((each) => each !== left);
  const right = others.find(({ name }) => name === address.get("right")) ?? others[0];

  async function submit(): Promise<void> {
    const fields = requestOf(draft);
    setSent({ fields, outcomes: {} });
    await Promise.all(
      [left, right].map(async (endpoint) => {
        if (!endpoint) return;
        const outcome = await ask(tenant, endpoint.name, fields);
        setSent((old) => ({ fields, outcomes: { ...old?.outcomes, [endpoint.name]: outcome } }));
      }),
    );
  }
  const box = (field: keyof Draft, label: string, placeholder?: string): ReactElement => (
    <Labelled label={label}>
      <textarea
        className={`input ${placeholder ? "font-mono" : ""}`}
        rows={3}
        required={field === "message"}
        placeholder={placeholder}
        value={draft[field]}
        onChange={(event) => setDraft({ ...draft, [field]: event.target.value })}
      />
    </Labelled>
  );
  const side = (
    place: "left" | "right",
    title: string,
    chosen: Endpoint | undefined,
    choices: Endpoint[],
  ): ReactElement => {
    const outcome = chosen && sent?.outcomes[chosen.name];
    return (
      <Card
        title={title}
        actions={
          chosen && (
            <select
              aria-label={`Endpoint on the ${place}`}
              className="input w-auto max-w-48"
              value={chosen.name}
              onChange={(event) => address.set({ [place]: event.target.value })}
            >
              {choices.map(({ name }) => (
                <option key={name}>{name}</option>
              ))}
            </select>
          )
        }
      >
        <div aria-live="polite" className="space-y-3">
          {outcome ? (
            <Answer outcome={outcome} />
          ) : (
            <Empty>
              {!chosen
                ? "Deploy a second model to compare the two."
                : action.busy
                  ? "Waiting for the answer…"
                  : "Its answer will be here."}
            </Empty>
          )}
        </div>
      </Card>
    );
  };
  return (
    <>
      <Card>
        <form
          className="space-y-4"
          onSubmit={(event) => {
            event.preventDefault();
            action.run(submit);
          }}
        >
          <div className="grid gap-4 lg:grid-cols-2">
            {box("message", "Message")}
            {box("system", "System prompt (optional)")}
            {box("schema", "JSON Schema of the answer (optional)", EXAMPLES.schema)}
            {box("tools", "Tools (optional)", EXAMPLES.tools)}
          </div>
          <Alert error={action.error} />
          <button className="primary" aria-disabled={action.busy}>
            Send
          </button>
        </form>
      </Card>
      <div className="grid gap-6 lg:grid-cols-2">
        {side("left", "First model", left, endpoints)}
        {side("right", "Second model", right, others)}
      </div>
      {sent && left && <Snippets baseUrl={left.inference_url} body={{ model: left.name, ...sent.fields }} />}
    </>
  );
}

export default function Playground(): ReactElement {
  return (
    <Page title="Playground">
      <Loaded from={useLoad(getEndpoints, [])}>
        {(endpoints) =>
          endpoints.length > 0 ? (
            <Bench endpoints={endpoints} />
          ) : (
            <Card>
              <Empty>
                There is no endpoint to ask.{" "}
                <Link className="link" href="/dashboard/start?tab=job&stage=deploy">
                  Deploy a model
                </Link>
              </Empty>
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}
