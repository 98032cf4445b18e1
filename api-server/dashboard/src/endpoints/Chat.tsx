import { type ReactElement, useEffect, useRef, useState } from "react";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { Empty } from "@/components/Loaded";
import { useAction } from "@/lib/load";
import { useSession } from "@/lib/session";
import { complete, type Message } from "./completion";

export function Chat({ endpoint }: { endpoint: string }): ReactElement {
  const tenant = useSession()?.user_id ?? "";
  const [messages, setMessages] = useState<Message[]>([]);
  const [draft, setDraft] = useState("");
  const action = useAction();
  const stop = useRef<AbortController>(null);
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => () => stop.current?.abort(), []);
  useEffect(() => {
    box.current?.scrollTo({ top: box.current.scrollHeight });
  }, [messages]);

  async function ask(): Promise<void> {
    const asked: Message[] = [...messages, { role: "user", content: draft }];
    const { signal } = (stop.current = new AbortController());
    let content = "";
    setDraft("");
    setMessages([...asked, { role: "assistant", content }]);
    try {
      for await (const piece of complete(tenant, endpoint, asked, signal)) {
        content += piece;
        setMessages([...asked, { role: "assistant", content }]);
      }
    } catch (error) {
      if (!content) {
        // The question goes back into the box, to be sent again.
        setMessages(messages);
        setDraft((typed) => typed || draft);
      }
      if (!signal.aborted) throw error;
    }
  }
  const submit = (): void => void (draft.trim() && action.run(ask));

  return (
    <Card
      title="Chat"
      actions={
        messages.length > 0 &&
        !action.busy && (
          <button className="button" onClick={() => setMessages([])}>
            New chat
          </button>
        )
      }
    >
      <div
        ref={box}
        role="log"
        aria-label="Conversation"
        aria-busy={action.busy}
        tabIndex={0}
        className="max-h-96 space-y-3 overflow-y-auto"
      >
        {messages.length === 0 && (
          <Empty>
            Ask the model something. The conversation is stored only if this endpoint captures its requests.
          </Empty>
        )}
        {messages.map(({ role, content }, index) => (
          <article
            key={index}
            aria-label={role === "user" ? "You" : "The model"}
            className={`w-fit max-w-[85%] rounded-xl px-4 py-2 text-sm wrap-anywhere whitespace-pre-wrap ${role === "user" ? "bg-accent/15 ml-auto" : "bg-white/10"}`}
          >
            {content || "…"}
          </article>
        ))}
      </div>
      <Alert error={action.error} />
      <form
        className="flex items-end gap-2"
        onSubmit={(event) => {
          event.preventDefault();
          submit();
        }}
      >
        <textarea
          aria-label="Message"
          placeholder="Enter sends; Shift+Enter starts a line"
          rows={2}
          className="input"
          value={draft}
          onChange={(event) => setDraft(event.target.value)}
          onKeyDown={(event) => {
            if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
            event.preventDefault();
            submit();
          }}
        />
        {action.busy && (
          <button type="button" className="button" onClick={() => stop.current?.abort()}>
            Stop
          </button>
        )}
        <button className="primary" aria-disabled={action.busy}>
          Send
        </button>
      </form>
    </Card>
  );
}
