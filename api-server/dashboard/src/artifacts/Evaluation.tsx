import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { type Column, Table } from "@/components/Table";
import { getFile } from "@/lib/api";
import { NONE, dollars, number, seconds } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { Samples } from "./Samples";

interface Scores {
  scores: Record<string, number>;
  base_scores: Record<string, number>;
  differences?: Record<string, { difference: number; low?: number; high?: number }>;
}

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

interface ScoreRow extends Scores {
  name: string;
  group?: string;
}

async function getReport(id: string): Promise<Report> {
  return (await (await getFile(id, "report.json")).json()) as Report;
}

const fixed = (score: number | undefined): string => score?.toFixed(3) ?? NONE;

const rowsOf = (table: Scores, group?: string): ScoreRow[] =>
  Object.keys(table.scores).map((name) => ({ ...table, name, group }));

const SCORE_COLUMNS: Column<ScoreRow>[] = [
  { title: "Score", cell: (row) => row.name },
  { title: "Base", kind: "number", cell: (row) => fixed(row.base_scores[row.name]) },
  {
    title: "Tuned",
    kind: "number",
    cell: (row) => <strong className="text-accent">{fixed(row.scores[row.name])}</strong>,
  },
  { title: "Difference", kind: "number", cell: (row) => fixed(row.differences?.[row.name]?.difference) },
  {
    title: "95% interval",
    kind: "number",
    cell: (row) => {
      const { low, high } = row.differences?.[row.name] ?? {};
      return low === undefined ? NONE : `${fixed(low)} to ${fixed(high)}`;
    },
  },
];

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
            <Table label="Scores" rows={rowsOf(report)} empty="Nothing was scored." columns={SCORE_COLUMNS} />
            <p className="text-muted text-xs">
              Where an interval includes zero, these rows do not show that the models differ.
              {"perplexity" in report.scores && " A lower perplexity is better."}
              {report.baseline && ` ${report.baseline}`}
            </p>
          </Card>
          {report.groups && (
            <Card title="By group">
              <Table
                label="Scores by group"
                rows={Object.entries(report.groups).flatMap(([group, table]) => rowsOf(table, group))}
                empty="Nothing was scored."
                columns={[{ title: "Group", cell: (row) => row.group }, ...SCORE_COLUMNS]}
              />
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
