import Link from "next/link";
import { useRouter } from "next/router";
import { type ReactElement, useState } from "react";
import { fileName, useArtifactContexts } from "@/artifacts/names";
import { UploadButton, type UploadState } from "@/artifacts/UploadButton";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { Loaded } from "@/components/Loaded";
import { Note } from "@/components/Note";
import { useAddress } from "@/lib/address";
import { getTrainingMachine, type TrainingMachine } from "@/lib/api";
import { count } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { FirstRows } from "./FirstRows";
import { Layout } from "./Layout";
import { PlanForm } from "./PlanForm";
import { getPreview, withoutYamlAdvice } from "./preview";
import { Waiting } from "./Waiting";

function Chosen({ dataset, machine }: { dataset: string; machine: TrainingMachine }): ReactElement {
  const address = useAddress();
  const layout = {
    sheet: address.get("sheet") || undefined,
    header: address.get("header") === "false" ? false : undefined,
  };
  const proposal = useLoad(getPreview, [dataset, { columns: layout }]);
  const names = useArtifactContexts([dataset]);
  const file = fileName(names.data?.get(dataset));
  return (
    <>
      <Card title={file ?? dataset} actions={proposal.data && count(proposal.data.num_rows, "row")}>
        <Waiting from={proposal} doing="Reading the file. This is free.">
          {(preview) => (
            <>
              <FirstRows preview={preview} />
              {preview.column_names.length === 0 && (
                <Alert error={new Error(withoutYamlAdvice(preview.unreadable ?? "the file has no rows"))} />
              )}
            </>
          )}
        </Waiting>
        {proposal.data && <Layout preview={proposal.data} />}
      </Card>
      {proposal.data && proposal.data.column_names.length > 0 && (names.data ?? names.error) && (
        <PlanForm dataset={dataset} file={file ?? ""} layout={layout} proposal={proposal.data} machine={machine} />
      )}
    </>
  );
}

/** Leads from a file to a served model, for someone who knows no template. */
export function FromData(): ReactElement {
  const router = useRouter();
  const dataset = useAddress().get("dataset");
  const [upload, setUpload] = useState<UploadState>("done");
  return (
    <Loaded from={useLoad(getTrainingMachine, [])}>
      {(machine) => (
        <>
          <Card title="Your examples">
            <p className="text-sm text-slate-300">
              Upload a spreadsheet with an example in each row: a text, and the answer that a model should give to it.
              Excel, CSV, JSON Lines and Parquet all work. Nothing is billed until you press Start. Without a file, try{" "}
              <Link className="link" href="/dashboard/start?tab=pipeline">
                a template on sample data
              </Link>
              .
            </p>
            <div className="flex flex-wrap gap-2">
              <UploadButton
                primary={!dataset}
                onState={setUpload}
                onUploaded={(id) => router.push({ query: { dataset: id } }, undefined, { shallow: true })}
              >
                {dataset ? "Upload another file" : "Upload a file"}
              </UploadButton>
            </div>
            {dataset && upload === "refused" && (
              <Note>
                That file was not uploaded.{" "}
                <button className="link cursor-pointer" onClick={() => setUpload("done")}>
                  Go on with the earlier one
                </button>
              </Note>
            )}
          </Card>
          {dataset && upload === "done" && <Chosen key={dataset} dataset={dataset} machine={machine} />}
        </>
      )}
    </Loaded>
  );
}
