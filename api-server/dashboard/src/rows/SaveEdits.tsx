import { useRouter } from "next/router";
import type { ReactElement } from "react";
import { Alert } from "@/components/Alert";
import { pageOf } from "@/lib/address";
import { count, words } from "@/lib/formatters";
import { completedJob } from "@/lib/jobs";
import { useAction } from "@/lib/load";
import { type Edits, NO_EDITS, paramsOf } from "./edits";

interface Props {
  dataset: string;
  edits: Edits;
  setEdits: (edits: Edits) => void;
}

export function SaveEdits({ dataset, edits, setEdits }: Props): ReactElement | null {
  const router = useRouter();
  const action = useAction();
  const corrected = Object.keys(edits.corrections).length;
  const changes = [
    corrected > 0 && `${count(corrected, "row")} corrected`,
    edits.drop.length > 0 && `${count(edits.drop.length, "row")} dropped`,
    ...edits.dropFlagged.map((flag) => `every row with the flag ${words(flag)} dropped`),
  ].filter(Boolean);
  if (changes.length === 0) return null;
  async function save(): Promise<void> {
    const job = await completedJob("edit", { dataset, ...paramsOf(edits) });
    setEdits(NO_EDITS);
    await router.push(pageOf("artifact", job.outputs.dataset ?? ""));
  }
  return (
    <section
      aria-label="Unsaved changes"
      className="border-accent bg-well sticky bottom-2 space-y-2 rounded-lg border p-3 text-sm"
    >
      <div className="flex flex-wrap items-center justify-end gap-2">
        <p role="status" className="grow">
          {action.busy ? "Saving" : "Not saved yet"}: {changes.join(", ")}. This dataset stays as it is.
        </p>
        <button className="button" aria-disabled={action.busy} onClick={() => action.busy || setEdits(NO_EDITS)}>
          Discard
        </button>
        <button className="primary" aria-disabled={action.busy} onClick={() => action.run(save)}>
          Save as a new dataset
        </button>
      </div>
      <Alert error={action.error} />
    </section>
  );
}
