import Link from "next/link";
import { type ReactElement, useState } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { DescriptionList } from "@/components/DescriptionList";
import { IdLink } from "@/components/IdLink";
import { Labelled } from "@/components/Labelled";
import { Loaded } from "@/components/Loaded";
import { Notice } from "@/components/Notice";
import { LongTable } from "@/components/PagedTable";
import { StatusBadge } from "@/components/StatusBadge";
import { Table } from "@/components/Table";
import { useAddress } from "@/lib/address";
import { count, number, time, words } from "@/lib/formatters";
import { useAction, useLoad } from "@/lib/load";
import { confirmErasure, type Erasure, getErasure, getErasures, searchText } from "./api";

const untilEnded = (erasure: Erasure | undefined): number =>
  !erasure || ["searching", "found", "erasing"].includes(erasure.status) ? 1000 : 0;

function Findings({ erasure: { erasure_id: id, status, error, findings: found } }: { erasure: Erasure }): ReactElement {
  const ready = status === "found" && found && found.blockers.length === 0;
  return (
    <Card
      title={status === "erased" || status === "incomplete" ? "Receipt" : "Findings"}
      actions={
        <>
          <span role="status">
            <StatusBadge status={status} />
          </span>
          {ready && (
            <ActionButton
              primary
              work={() => confirmErasure(id)}
              confirm={{
                question: "Erase this text?",
                effect: "The rows that hold it go for good, and the models that learnt from them are marked.",
              }}
            >
              Erase
            </ActionButton>
          )}
        </>
      }
    >
      <Alert error={error ? new Error(error) : undefined} />
      {found && (
        <>
          {found.blockers.length > 0 && <Notice>Search again once this has ended: {found.blockers.join(", ")}.</Notice>}
          {found.remaining.length > 0 && <Notice>Forge does not erase it from {found.remaining.join(", ")}.</Notice>}
          {found.unsearched.length > 0 && (
            <Notice>These cannot be decoded, and may hold it: {found.unsearched.join(", ")}.</Notice>
          )}
          <Table
            label="Artifacts that hold the text"
            rows={found.artifacts}
            empty="No artifact holds the text."
            columns={[
              { title: "Artifact", cell: (each) => <IdLink kind="lineage" id={each.artifact_id} /> },
              {
                title: "Where",
                kind: "prose",
                cell: (each) =>
                  each.files
                    .map(
                      (file) =>
                        `${file.path}: ${file.removed ? "the whole file" : `${count(file.rows, "row")}, ${count(file.masked, "other place")}`}`,
                    )
                    .join("\n"),
              },
              {
                title: "Clean copy",
                cell: (each) =>
                  !each.replaced_by ? (
                    "cleaned in place"
                  ) : status === "erased" || status === "incomplete" ? (
                    <IdLink kind="artifact" id={each.replaced_by} />
                  ) : (
                    "gets a new id"
                  ),
              },
            ]}
          />
          <DescriptionList>
            {{
              ...Object.fromEntries(
                Object.entries(found.records).map(([kind, amount]) => [`In ${words(kind)}`, number(amount)]),
              ),
              "Models that may have learnt it": found.checkpoints.join(", "),
              "Their endpoints": found.endpoints.join(", "),
              "Pipelines that need the new id": found.pipelines.join(", "),
            }}
          </DescriptionList>
        </>
      )}
    </Card>
  );
}

function Chosen({ id }: { id: string }): ReactElement {
  return (
    <Loaded from={useLoad(getErasure, [id], { every: untilEnded })}>
      {(erasure) => <Findings erasure={erasure} />}
    </Loaded>
  );
}

export function Erasures(): ReactElement {
  const address = useAddress();
  const chosen = address.get("erasure");
  const [text, setText] = useState("");
  const action = useAction();
  return (
    <>
      <Card title="Erase a text">
        <p className="text-muted text-sm">
          This finds a name or an address in all of your data. Nothing changes until you confirm. Backups and model
          weights{" "}
          <Link className="link" href="/docs/deletion#what-can-still-hold-the-text">
            can still hold it
          </Link>
          .
        </p>
        <form
          className="flex flex-wrap items-end gap-3"
          onSubmit={(event) => {
            event.preventDefault();
            action.run(async () => address.set({ erasure: (await searchText(text)).erasure_id }));
          }}
        >
          <Labelled label="Text">
            <input
              className="input"
              required
              autoComplete="off"
              minLength={4}
              value={text}
              onChange={(event) => setText(event.target.value)}
            />
          </Labelled>
          <button className="primary" aria-disabled={action.busy}>
            Search
          </button>
        </form>
        <Alert error={action.error} />
      </Card>
      {chosen && <Chosen id={chosen} />}
      <Card title="Erasures">
        <Loaded from={useLoad(getErasures, [], { every: 3000, version: chosen })}>
          {(all) => (
            <LongTable
              label="Erasures"
              rows={all}
              empty="Nothing has been erased."
              columns={[
                {
                  title: "Erasure",
                  cell: ({ erasure_id: id }) => (
                    <Link className="link id" href={{ query: { tab: "erasure", erasure: id } }}>
                      {id}
                    </Link>
                  ),
                },
                { title: "Status", cell: (each) => <StatusBadge status={each.status} /> },
                { title: "By", kind: "name", cell: (each) => each.requested_by },
                { title: "Time", cell: (each) => time(each.changed_at) },
              ]}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}
