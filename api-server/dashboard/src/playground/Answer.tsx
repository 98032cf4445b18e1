import { type ReactElement } from "react";
import { Alert } from "@/components/Alert";
import { Notice } from "@/components/Notice";
import { type ChatMessage, textOf } from "@/endpoints/messages";
import { count, number } from "@/lib/formatters";
import { send } from "@/lib/http";

interface Reply {
  choices: { message: ChatMessage; finish_reason: string }[];
  usage?: { prompt_tokens: number; completion_tokens: number };
}

export type Outcome = (Reply & { milliseconds: number }) | Error;

/** One endpoint's failure is its outcome, so that the other's answer is still shown. */
export async function ask(tenant: string, endpoint: string, fields: object): Promise<Outcome> {
  const start = performance.now();
  const request = new Request(`/endpoints/${tenant}/${encodeURIComponent(endpoint)}/v1/chat/completions`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ model: endpoint, ...fields }),
  });
  try {
    return { ...((await (await send(request)).json()) as Reply), milliseconds: Math.round(performance.now() - start) };
  } catch (error) {
    return error as Error;
  }
}

export function Answer({ outcome }: { outcome: Outcome }): ReactElement {
  if (outcome instanceof Error) return <Alert error={outcome} />;
  const [choice] = outcome.choices;
  return (
    <>
      <article className="rounded-xl bg-white/10 px-4 py-2 text-sm wrap-anywhere whitespace-pre-wrap">
        {(choice && textOf(choice.message)) || "(an empty answer)"}
      </article>
      {choice?.finish_reason === "length" && <Notice>The token limit cut this answer off.</Notice>}
      <p className="text-muted text-xs">
        {number(outcome.milliseconds)} ms
        {outcome.usage &&
          `, ${count(outcome.usage.prompt_tokens, "token")} read and ${number(outcome.usage.completion_tokens)} written`}
      </p>
    </>
  );
}
