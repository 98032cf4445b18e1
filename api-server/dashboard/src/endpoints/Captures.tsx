import { type ReactElement, useState } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { Dialog } from "@/components/Dialog";
import { Labelled } from "@/components/Labelled";
import { PagedTable } from "@/components/PagedTable";
import { usePage } from "@/lib/address";
import { NONE, number, time } from "@/lib/formatters";
import { useAction, useLoad, useRefresh } from "@/lib/load";
import { type Capture, getCaptures, sendFeedback } from "./api";
import { type ChatMessage, textOf } from "./messages";

function Correction({ name, chat }: { name: string; chat: Capture }): ReactElement {
  const [text, setText] = useState<string>();
  const action = useAction();
  const refresh = useRefresh();
  const close = (): void => setText(undefined);
  return (
    <>
      <button className="button" onClick={() => setText(textOf((chat.correction ?? chat.answer) as ChatMessage))}>
        Correct
      </button>
      {text !== undefined && (
        <Dialog title="Correct this answer" onClose={close}>
          <form
            className="space-y-4"
            onSubmit={(event) => {
              event.preventDefault();
              action.run(() =>
                sendFeedback(name, { completion_id: chat.completion_id, verdict: null, correction: text })
                  .then(close)
                  .then(refresh),
              );
            }}
          >
            <Labelled label="The right answer">
              <textarea
                className="input"
                rows={5}
                required
                value={text}
                onChange={(event) => setText(event.target.value)}
              />
            </Labelled>
            <Alert error={action.error} />
            <div className="flex justify-end gap-2">
              <button type="button" className="button" onClick={close}>
                Back
              </button>
              <button className="primary" aria-disabled={action.busy}>
                Save
              </button>
            </div>
          </form>
        </Dialog>
      )}
    </>
  );
}

export function Captures({ name }: { name: string }): ReactElement {
  const judge = (chat: Capture, verdict: "good" | "bad") => () =>
    sendFeedback(name, {
      completion_id: chat.completion_id,
      verdict,
      correction: verdict === "bad" ? chat.correction : null,
    });
  return (
    <Card title="Captured requests">
      <PagedTable
        label="Captured requests"
        from={useLoad(getCaptures, [name, usePage()])}
        rowKey={(chat) => chat.completion_id}
        empty="This endpoint has kept no chats. It keeps them only if it is deployed with “capture”."
        columns={[
          {
            title: "Request",
            kind: "prose",
            cell: (chat) => (
              <>
                <span className="text-muted block text-xs">{time(chat.created_at)}</span>
                {(chat.request as { messages?: ChatMessage[] }).messages
                  ?.map((message) => `${message.role}: ${textOf(message)}`)
                  .join("\n")}
              </>
            ),
          },
          {
            title: "Answer",
            kind: "prose",
            cell: (chat) => (
              <>
                <span className="text-muted block text-xs">
                  by the {chat.answered_by}, in {number(chat.latency_ms)} ms
                </span>
                {textOf(chat.answer as ChatMessage)}
              </>
            ),
          },
          {
            title: "Feedback",
            kind: "prose",
            cell: (chat) => (chat.verdict ?? NONE) + (chat.correction ? `, should be: ${textOf(chat.correction)}` : ""),
          },
          {
            title: "Actions",
            kind: "actions",
            cell: (chat) => (
              <div className="flex flex-wrap gap-2">
                <ActionButton work={judge(chat, "good")}>Good</ActionButton>
                <ActionButton work={judge(chat, "bad")}>Bad</ActionButton>
                <Correction name={name} chat={chat} />
              </div>
            ),
          },
        ]}
      />
    </Card>
  );
}
