import type { ReactElement } from "react";
import { type Column, Table } from "@/components/Table";
import { NONE, scoresAmong } from "@/lib/formatters";

/** An evaluation's result, its report and each group of that have these fields. */
export interface Scores {
  scores: Record<string, number>;
  base_scores: Record<string, number>;
  differences?: Record<string, { difference: number; low?: number; high?: number }>;
}

interface Row {
  group: string | undefined;
  name: string;
  base: string;
  tuned: string;
  difference: string;
  interval: string;
}

function rowsOf({ scores, base_scores, differences }: Scores, group?: string): Row[] {
  return Object.entries(scores).map(([name, tuned]) => {
    const { difference, low, high } = differences?.[name] ?? {};
    const score = scoresAmong([tuned, base_scores[name]]);
    const gap = scoresAmong([difference, low, high]);
    const interval = low === undefined ? NONE : `${gap(low)} to ${gap(high)}`;
    return { group, name, base: score(base_scores[name]), tuned: score(tuned), difference: gap(difference), interval };
  });
}

const COLUMNS: Column<Row>[] = [
  { title: "Score", cell: (row) => row.name },
  { title: "Base", kind: "number", cell: (row) => row.base },
  { title: "Tuned", kind: "number", cell: (row) => <strong className="text-accent">{row.tuned}</strong> },
  { title: "Difference", kind: "number", cell: (row) => row.difference },
  { title: "95% interval", kind: "number", cell: (row) => row.interval },
];

export function ScoreTable({ label, scores }: { label: string; scores: Scores }): ReactElement {
  return <Table label={label} rows={rowsOf(scores)} empty="Nothing was scored." columns={COLUMNS} />;
}

export function GroupScoreTable({ groups }: { groups: Record<string, Scores> }): ReactElement {
  return (
    <Table
      label="Scores by group"
      rows={Object.entries(groups).flatMap(([group, scores]) => rowsOf(scores, group))}
      empty="Nothing was scored."
      columns={[{ title: "Group", kind: "prose", cell: (row) => row.group }, ...COLUMNS]}
    />
  );
}
