import { type ReactElement, useState } from "react";
import { useAction, useRefresh } from "@/lib/load";
import { Alert } from "./Alert";
import { Dialog } from "./Dialog";

interface Props {
  work: () => Promise<unknown>;
  /** For what cannot be undone: the question to ask first, and what follows from a yes. */
  confirm?: { question: string; effect: string };
  primary?: boolean;
  children: string;
}

/** Does something on the server, and then shows the page afresh or says why it could not. */
export function ActionButton({ work, confirm, primary, children }: Props): ReactElement {
  const action = useAction();
  const refresh = useRefresh();
  const [asking, setAsking] = useState(false);
  const [seen, setSeen] = useState<Error>();
  const act = (): void => action.run(() => work().then(refresh));
  return (
    <>
      <button
        className={primary ? "primary" : "button"}
        aria-disabled={action.busy}
        onClick={confirm ? () => setAsking(true) : act}
      >
        {children}
      </button>
      {asking && confirm && (
        <Dialog title={confirm.question} onClose={() => setAsking(false)}>
          <p>{confirm.effect}</p>
          <form method="dialog" className="flex justify-end gap-2">
            <button className="button">Back</button>
            <button className="primary" onClick={act}>
              {children}
            </button>
          </form>
        </Dialog>
      )}
      {action.error && action.error !== seen && (
        <Dialog title="That did not work" onClose={() => setSeen(action.error)}>
          <Alert error={action.error} />
          <form method="dialog" className="text-right">
            <button className="button">Close</button>
          </form>
        </Dialog>
      )}
    </>
  );
}
