import { type ReactElement, useState } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Card } from "@/components/Card";
import { DescriptionList } from "@/components/DescriptionList";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { Tabs } from "@/components/Tabs";
import type { Schemas } from "@/lib/api";
import { bytes, count, words } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { Erasures } from "@/storage/Erasures";
import { Items } from "@/storage/Items";
import { collectGarbage, getStorage } from "@/storage/api";

function Collection(): ReactElement {
  const [report, setReport] = useState<Schemas["GcReport"]>();
  const run = (dryRun: boolean) => () => collectGarbage(dryRun).then(setReport);
  const anything = report && report.artifacts.length + report.logs + report.snapshots > 0;
  return (
    <Card
      title="Free what nothing needs"
      actions={
        <>
          <ActionButton work={run(true)}>Show what would go</ActionButton>
          {report?.dry_run && anything && (
            <ActionButton
              primary
              work={run(false)}
              confirm={{ question: `Free ${bytes(report.bytes)}?`, effect: "This cannot be undone." }}
            >
              Free
            </ActionButton>
          )}
        </>
      }
    >
      <p role="status" className="text-sm">
        {report
          ? `${report.dry_run ? "This would free" : "This has freed"} ${bytes(report.bytes)}: ${count(report.artifacts.length, "artifact")}, ${count(report.logs, "log")} and ${count(report.snapshots, "snapshot")}.`
          : "Old logs go, and steps’ outputs that no job has used for a while. Uploads stay, as does all that a served or registered model was made from."}
      </p>
      {report && report.artifacts.length > 0 && <Items label="Artifacts to free" items={report.artifacts} />}
    </Card>
  );
}

function Usage(): ReactElement {
  return (
    <Loaded from={useLoad(getStorage, [])}>
      {(usage) => (
        <>
          <Card title={`${bytes(usage.total_bytes)} in all`}>
            <DescriptionList>
              {Object.fromEntries([
                ...Object.entries(usage.store).map(([kind, size]): [string, string] => [kind, bytes(size)]),
                ...Object.entries(usage.database).map(([kind, size]): [string, string] => [
                  `${words(kind)} (database)`,
                  bytes(size),
                ]),
              ])}
            </DescriptionList>
          </Card>
          <Card title="The largest artifacts">
            <Items label="The largest artifacts" items={usage.largest} empty="Nothing is stored yet." />
          </Card>
          <Collection />
        </>
      )}
    </Loaded>
  );
}

export default function Storage(): ReactElement {
  return (
    <Page title="Storage">
      <Tabs label="Views of the storage">{{ Usage: <Usage />, Erasure: <Erasures /> }}</Tabs>
    </Page>
  );
}
