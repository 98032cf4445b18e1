import { value } from "@/lib/formatters";

export interface ChatMessage {
  role?: string;
  content?: unknown;
  tool_calls?: { function: { name: string; arguments: string } }[] | null;
}

/** Returns a message's text, with a line for each tool that it calls. */
export function textOf({ content, tool_calls: calls }: ChatMessage): string {
  return [
    ...(content ? [value(content)] : []),
    ...(calls ?? []).map((call) => `${call.function.name}(${call.function.arguments})`),
  ].join("\n");
}
