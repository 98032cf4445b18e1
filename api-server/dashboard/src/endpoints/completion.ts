import { lines, send } from "@/lib/http";

export interface Message {
  role: "user" | "assistant";
  content: string;
}

interface Chunk {
  choices?: { delta?: { content?: string | null } }[];
  error?: { message: string };
}

/** Yields the chunks of an endpoint's answer as they are generated. */
export async function* complete(
  tenant: string,
  endpoint: string,
  messages: Message[],
  signal: AbortSignal,
): AsyncGenerator<string> {
  // The endpoint's public URL is not used, because the session is valid only at the page's origin.
  const request = new Request(`/endpoints/${tenant}/${encodeURIComponent(endpoint)}/v1/chat/completions`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ model: endpoint, messages, stream: true }),
    signal,
  });
  let whole = false;
  for await (const batch of lines(await send(request))) {
    for (const event of batch
      .filter((line) => line.startsWith("data:"))
      .map((line) => line.slice("data:".length).trim())) {
      whole = event === "[DONE]";
      const chunk = whole ? {} : (JSON.parse(event) as Chunk);
      if (chunk.error) throw new Error(chunk.error.message);
      yield chunk.choices?.[0]?.delta?.content ?? "";
    }
  }
  if (!whole) throw new Error("the answer broke off");
}
