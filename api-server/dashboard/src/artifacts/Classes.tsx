import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { ShortTable } from "@/components/ShortTable";
import type { Column } from "@/components/Table";
import { number, scoresAmong } from "@/lib/formatters";
import type { ClassScores } from "./evaluationReport";

/** A model that writes its answers may write nothing, which is a class too. */
export const labelText = (label: string): string => label || "(empty)";

const score = (value: number): string => scoresAmong([value])(value);

const COLUMNS: Column<ClassScores>[] = [
  { title: "Class", kind: "name", cell: (each) => labelText(each.label) },
  { title: "Precision", kind: "number", cell: (each) => score(each.precision) },
  { title: "Recall", kind: "number", cell: (each) => score(each.recall) },
  { title: "F1", kind: "number", cell: (each) => score(each.f1) },
  { title: "Rows", kind: "number", cell: (each) => number(each.support) },
];

export function Classes({ classes }: { classes: ClassScores[] }): ReactElement {
  const invented = (each: ClassScores): number => Number(each.support === 0);
  const rows = classes.toSorted((one, other) => invented(one) - invented(other) || one.f1 - other.f1);
  return (
    <Card title="By class">
      <ShortTable label="Scores by class" rows={rows} columns={COLUMNS} empty="There is no class." />
      <p className="text-muted text-xs">
        These are the tuned model’s scores, weakest first. A class with no rows is an answer that no row expects.
      </p>
    </Card>
  );
}
