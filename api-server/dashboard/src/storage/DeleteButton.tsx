import { useRouter } from "next/router";
import { type ReactElement, useState } from "react";
import { Alert } from "@/components/Alert";
import { DescriptionList } from "@/components/DescriptionList";
import { Dialog } from "@/components/Dialog";
import { Loaded } from "@/components/Loaded";
import { Notice } from "@/components/Notice";
import { count } from "@/lib/formatters";
import { useAction, useLoad } from "@/lib/load";
import { Items } from "./Items";
import { deleteArtifact, planDeletion } from "./api";

function Plan({ id, onClose }: { id: string; onClose: () => void }): ReactElement {
  const router = useRouter();
  const [descendants, setDescendants] = useState(false);
  const load = useLoad(planDeletion, [id, descendants]);
  const action = useAction();
  const needed = load.data?.artifacts.some((item) => item.needed_by.length > 0);
  return (
    <Dialog title={`Delete ${id}?`} onClose={onClose}>
      <label className="flex items-center gap-2">
        <input type="checkbox" checked={descendants} onChange={(event) => setDescendants(event.target.checked)} />
        Also delete all that was made from it
      </label>
      <Loaded from={load}>
        {(plan) => (
          <>
            <h3 className="font-semibold">These go for good</h3>
            <Items label="Artifacts that go" items={plan.artifacts} />
            {plan.dependents.length > 0 && (
              <>
                <h3 className="font-semibold">These were made from it, and stay</h3>
                <Items label="Artifacts that stay" items={plan.dependents} />
              </>
            )}
            <DescriptionList>
              {{
                "Registered versions that go": plan.versions.join(", "),
                "Logs that go": plan.jobs.length > 0 && `those of ${count(plan.jobs.length, "job")}`,
                "Pipelines that will fail": plan.pipelines.join(", "),
              }}
            </DescriptionList>
            {needed && <Notice>Nothing can be deleted while something needs it.</Notice>}
          </>
        )}
      </Loaded>
      <Alert error={action.error} />
      <div className="flex justify-end gap-2">
        <button className="button" onClick={onClose}>
          Back
        </button>
        <button
          className="primary"
          disabled={needed !== false}
          aria-disabled={action.busy}
          onClick={() =>
            action.run(() => deleteArtifact(id, descendants).then(() => router.push("/dashboard/artifacts")))
          }
        >
          Delete
        </button>
      </div>
    </Dialog>
  );
}

export function DeleteButton({ id }: { id: string }): ReactElement {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button className="button" onClick={() => setOpen(true)}>
        Delete
      </button>
      {open && <Plan id={id} onClose={() => setOpen(false)} />}
    </>
  );
}
