import { type ReactElement, useState } from "react";
import { Alert } from "./Alert";
import { Dialog } from "./Dialog";

/** Shows each new error of an action until it is closed. */
export function ErrorDialog({ error }: { error: Error | undefined }): ReactElement | null {
  const [seen, setSeen] = useState<Error>();
  if (!error || error === seen) return null;
  return (
    <Dialog title="That did not work" onClose={() => setSeen(error)}>
      <Alert error={error} />
      <form method="dialog" className="text-right">
        <button className="button">Close</button>
      </form>
    </Dialog>
  );
}
