import { type ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Card, Figure } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { LongTable } from "@/components/PagedTable";
import { Table } from "@/components/Table";
import type { Schemas } from "@/lib/api";
import { count, dollars, number, percent, time, words } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { changeVersion, getRollout, getSaving } from "./api";

function Actions({ name, versions }: { name: string; versions: Schemas["VersionStats"][] }): ReactElement {
  const trial = versions.find(({ role }) => role === "canary" || role === "shadow");
  return (
    <>
      {trial && (
        <ActionButton
          primary
          work={() => changeVersion(name, "promote")}
          confirm={{ question: `Promote ${trial.version}?`, effect: "It gets all of the traffic once it has loaded." }}
        >
          Promote
        </ActionButton>
      )}
      {versions.length > 1 && (
        <ActionButton
          work={() => changeVersion(name, "rollback")}
          confirm={
            trial
              ? {
                  question: `End the ${trial.role} ${trial.version}?`,
                  effect: "The current version keeps all of the traffic.",
                }
              : {
                  question: "Bring back the version before this one?",
                  effect: "The current one answers until that has loaded.",
                }
          }
        >
          Roll back
        </ActionButton>
      )}
    </>
  );
}

export function Rollout({ name }: { name: string }): ReactElement {
  const saving = useLoad(getSaving, [name], { every: 15_000 });
  return (
    <Loaded from={useLoad(getRollout, [name], { every: 3000 })}>
      {({ versions, evidence, history }) => {
        const sum = (field: "requests" | "escalated"): number =>
          versions.reduce((total, version) => total + version[field], 0);
        return (
          <>
            <div className="grid gap-4 sm:grid-cols-3">
              <Figure label="Requests" note="to all of its versions">
                {number(sum("requests"))}
              </Figure>
              <Figure label="Answered by the teacher" note={count(sum("escalated"), "request")}>
                {percent(sum("escalated"), sum("requests"))}
              </Figure>
              <Figure
                label="Saved this month"
                note={
                  saving.error?.message ??
                  (saving.data
                    ? `at your teacher’s prices; it cost ${dollars(saving.data.teacher)}`
                    : "needs a fallback with its prices")
                }
              >
                {dollars(saving.data?.saved)}
              </Figure>
            </div>
            <Card title="Versions" actions={<Actions name={name} versions={versions} />}>
              {evidence && <p className="text-sm">The canary’s rule: {evidence}</p>}
              <Table
                label="Versions"
                rows={versions}
                empty="No version has come up yet."
                columns={[
                  {
                    title: "Version",
                    cell: (each) => (
                      <>
                        <span className="id">{each.version}</span> {each.role}
                        <span className="block">
                          {each.checkpoint_id ? (
                            <IdLink kind="artifact" id={each.checkpoint_id} />
                          ) : (
                            "the teacher alone"
                          )}
                        </span>
                      </>
                    ),
                  },
                  { title: "Traffic", kind: "number", cell: (each) => percent(each.traffic) },
                  { title: "Requests", kind: "number", cell: (each) => number(each.requests) },
                  { title: "Errors", kind: "number", cell: (each) => number(each.errors) },
                  { title: "To the teacher", kind: "number", cell: (each) => percent(each.escalated, each.requests) },
                  { title: "Median, ms", kind: "number", cell: (each) => number(each.median_latency_ms) },
                  { title: "95th percentile, ms", kind: "number", cell: (each) => number(each.p95_latency_ms) },
                  {
                    title: "Feedback",
                    cell: (each) =>
                      each.compared > 0
                        ? `agreed on ${each.agreed} of ${each.compared}`
                        : `${each.good} good, ${each.bad} bad`,
                  },
                ]}
              />
            </Card>
            <Card title="History">
              <LongTable
                label="History"
                rows={history.toReversed()}
                empty="Nothing has changed yet."
                columns={[
                  { title: "Time", cell: (event) => time(event.at) },
                  { title: "Event", cell: (event) => `${words(event.event)} ${event.version}` },
                  { title: "By", kind: "name", cell: (event) => event.by },
                  { title: "Reason", kind: "prose", cell: (event) => event.reason },
                ]}
              />
            </Card>
          </>
        );
      }}
    </Loaded>
  );
}
