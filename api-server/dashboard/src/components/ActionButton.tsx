import { type MouseEvent, type ReactElement, useState } from "react";
import { useAction, useRefresh } from "@/lib/load";
import { Dialog } from "./Dialog";
import { ErrorDialog } from "./ErrorDialog";

interface Props {
  work: () => Promise<unknown>;
  /** An irreversible action asks this question first, and explains its effect. */
  confirm?: { question: string; effect: string };
  primary?: boolean;
  children: string;
}

/** By the second click of a double click, the button may have become its opposite, as Pause does. */
const onFirstClick = (handler: () => void) => (event: MouseEvent) =>
  event.detail > 1 ? event.preventDefault() : handler();

/** Calls the server, and then refreshes the page's data or shows the error. */
export function ActionButton({ work, confirm, primary, children }: Props): ReactElement {
  const action = useAction();
  const refresh = useRefresh();
  const [asking, setAsking] = useState(false);
  const act = (): void => action.run(() => work().then(refresh));
  return (
    <>
      <button
        className={primary ? "primary" : "button"}
        aria-disabled={action.busy}
        onClick={onFirstClick(confirm ? () => setAsking(true) : act)}
        onKeyDown={(event) => event.repeat && event.key === "Enter" && event.preventDefault()}
      >
        {children}
      </button>
      {asking && confirm && (
        <Dialog title={confirm.question} onClose={() => setAsking(false)}>
          <p>{confirm.effect}</p>
          <form method="dialog" className="flex justify-end gap-2">
            <button className="button">Back</button>
            <button className="primary" onClick={onFirstClick(act)}>
              {children}
            </button>
          </form>
        </Dialog>
      )}
      <ErrorDialog error={action.error} />
    </>
  );
}
