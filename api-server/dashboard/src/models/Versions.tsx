import Link from "next/link";
import { useRouter } from "next/router";
import { type ReactElement, useState } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { Dialog } from "@/components/Dialog";
import { IdLink } from "@/components/IdLink";
import { Labelled } from "@/components/Labelled";
import { PagedTable } from "@/components/PagedTable";
import { usePage } from "@/lib/address";
import { NONE, time, value } from "@/lib/formatters";
import { useAction, useLoad, useRefresh } from "@/lib/load";
import { deleteVersion, getVersions, moveTag, type Version } from "./api";

function TagButton({ version }: { version: Version }): ReactElement {
  const [open, setOpen] = useState(false);
  const [tag, setTag] = useState("production");
  const action = useAction();
  const refresh = useRefresh();
  return (
    <>
      <button className="button" onClick={() => setOpen(true)}>
        Tag
      </button>
      {open && (
        <Dialog title={`Point a tag at ${version.reference}`} onClose={() => setOpen(false)}>
          <form
            className="space-y-4"
            onSubmit={(event) => {
              event.preventDefault();
              action.run(() =>
                moveTag(version, tag.trim())
                  .then(() => setOpen(false))
                  .then(refresh),
              );
            }}
          >
            <Labelled label="Tag">
              <input
                className="input"
                required
                maxLength={63}
                value={tag}
                onChange={(event) => setTag(event.target.value)}
              />
            </Labelled>
            <p>It leaves the version that has it now, and endpoints that follow it change their model.</p>
            <Alert error={action.error} />
            <div className="flex justify-end gap-2">
              <button type="button" className="button" onClick={() => setOpen(false)}>
                Back
              </button>
              <button className="primary" aria-disabled={action.busy}>
                Move the tag
              </button>
            </div>
          </form>
        </Dialog>
      )}
    </>
  );
}

export function Versions({ name }: { name: string }): ReactElement {
  const router = useRouter();
  const versions = useLoad(getVersions, [name, usePage()]);
  async function remove(version: Version): Promise<void> {
    await deleteVersion(version);
    // A model goes with its last version.
    if (versions.data?.length === 1) await router.replace(router.pathname);
  }
  return (
    <Card title={`Versions of ${name}`}>
      <PagedTable
        label="Versions"
        from={versions}
        rowKey={(version) => version.reference}
        empty="It has no versions."
        columns={[
          { title: "Version", kind: "number", cell: (version) => version.version },
          { title: "Tags", cell: (version) => version.tags.join(", ") || NONE },
          { title: "Checkpoint", cell: (version) => <IdLink kind="artifact" id={version.checkpoint_id} /> },
          {
            title: "Notes",
            kind: "prose",
            cell: (version) =>
              Object.entries(version.meta as object)
                .map(([key, note]) => `${key}: ${value(note)}`)
                .join("\n"),
          },
          { title: "Registered", cell: (version) => time(version.created_at) },
          {
            title: "Actions",
            kind: "actions",
            cell: (version) => (
              <div className="flex flex-wrap gap-2">
                <Link
                  className="button"
                  href={`/dashboard/start?tab=job&stage=deploy&checkpoint=${encodeURIComponent(version.reference)}`}
                >
                  Deploy
                </Link>
                <TagButton version={version} />
                {version.tags.length === 0 && (
                  <ActionButton
                    work={() => remove(version)}
                    confirm={{
                      question: `Delete ${version.reference}?`,
                      effect: "Its checkpoint stays, and its number is not given again.",
                    }}
                  >
                    Delete
                  </ActionButton>
                )}
              </div>
            ),
          },
        ]}
      />
    </Card>
  );
}
