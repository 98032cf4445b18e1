import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { Table } from "@/components/Table";
import { getFile } from "@/lib/api";
import { dollars, number, seconds } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { Samples } from "./Samples";
import { GroupScoreTable, type Scores, ScoreTable } from "./ScoreTable";

interface AnswerCost {
  seconds: number;
  input_tokens: number;
  output_tokens: number;
  usd?: number;
}

interface Report extends Scores {
  model?: string;
  checkpoint_id?: string;
  base_model: string;
  baseline_model?: string;
  samples_evaluated: number;
  baseline?: string;
  answer_cost?: AnswerCost;
  base_answer_cost?: AnswerCost;
  groups?: Record<string, Scores>;
}

async function getReport(id: string): Promise<Report> {
  return (await (await getFile(id, "report.json")).json()) as Report;
}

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
          {/* Macro F1 is a score of all the rows together. */}
          <Samples id={id} scores={Object.keys(report.scores).filter((name) => name !== "macro_f1")} />
        </>
      )}
    </Loaded>
  );
}
