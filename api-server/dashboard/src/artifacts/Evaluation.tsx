import { type ReactElement, useRef } from "react";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { Table } from "@/components/Table";
import { dollars, number, seconds } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { Classes } from "./Classes";
import { Confusion } from "./Confusion";
import { getReport, type Report } from "./evaluationReport";
import { Samples } from "./Samples";
import { GroupScoreTable, ScoreTable } from "./ScoreTable";
import { SkippedRows } from "./SkippedRows";

function Costs({ report }: { report: Report }): ReactElement | null {
  const rows = Object.entries({ Base: report.base_answer_cost, Tuned: report.answer_cost }).flatMap(([model, cost]) =>
    cost ? [{ model, ...cost }] : [],
  );
  if (rows.length === 0) return null;
  return (
    <Card title="1,000 answers">
      <Table
        label="What 1,000 answers take"
        rows={rows}
        empty="No model gave answers."
        columns={[
          { title: "Model", cell: (row) => row.model },
          { title: "Time", kind: "number", cell: (row) => seconds(row.seconds) },
          { title: "Input tokens", kind: "number", cell: (row) => number(row.input_tokens) },
          { title: "Output tokens", kind: "number", cell: (row) => number(row.output_tokens) },
          { title: "Cost", kind: "number", cell: (row) => dollars(row.usd) },
        ]}
      />
    </Card>
  );
}

export function Evaluation({ id }: { id: string }): ReactElement {
  const samples = useRef<HTMLDivElement>(null);
  function showSamples(): void {
    samples.current?.focus({ preventScroll: true });
    samples.current?.scrollIntoView();
  }
  return (
    <Loaded from={useLoad(getReport, [id])}>
      {(report) => (
        <>
          <Card title="Tuned beside base">
            <p className="text-sm text-slate-300">
              {report.checkpoint_id ? <IdLink kind="artifact" id={report.checkpoint_id} /> : report.model} and{" "}
              {report.baseline_model
                ? `the baseline ${report.baseline_model}, shown as Base`
                : `its base, ${report.base_model}`}
              , on {number(report.samples_evaluated)} rows.
            </p>
            <ScoreTable label="Scores" scores={report} />
            <p className="text-muted text-xs">
              Where an interval includes zero, these rows do not show that the models differ.
              {"perplexity" in report.scores && " A lower perplexity is better."}
              {report.baseline && ` ${report.baseline}`}
            </p>
          </Card>
          {report.groups && (
            <Card title="By group">
              <GroupScoreTable groups={report.groups} />
            </Card>
          )}
          <Costs report={report} />
          {report.classes && <Classes classes={report.classes} />}
          {report.confusion && <Confusion cells={report.confusion} onOpen={showSamples} />}
          <SkippedRows report={report} />
          {/* The height keeps the page from jumping while another filter's rows load. */}
          <div ref={samples} tabIndex={-1} className="min-h-[60vh] outline-none">
            <Samples id={id} report={report} />
          </div>
        </>
      )}
    </Loaded>
  );
}
