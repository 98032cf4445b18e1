import { type ReactElement, useState } from "react";
import { useAction, useRefresh } from "@/lib/load";
import { Alert } from "./Alert";
import { Dialog } from "./Dialog";

interface Props {
  work: () => Promise<unknown>;
  /** An irreversible action asks this question first, and explains its effect. */
  confirm?: { question: string; effect: string };
  primary?: boolean;
  children: string;
}

/** Calls the server, and then refreshes the page's data or shows the error. */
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
