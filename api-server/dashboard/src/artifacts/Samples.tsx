import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { Loaded } from "@/components/Loaded";
import { LongTable } from "@/components/PagedTable";
import type { Column } from "@/components/Table";
import { useAddress } from "@/lib/address";
import { count, number, words } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import type { Report } from "./evaluationReport";
import { type Answer, findSamples, MAX_SAMPLES, RIGHT_OR_WRONG, type Sample } from "./sampleSearch";

function shown(answer: Answer): ReactElement {
  return (
    <>
      {answer.output}
      {answer.cut_off && <span className="text-muted"> (cut off)</span>}
      <span className="text-muted mt-1 block text-xs">
        {Object.entries(answer.scores)
          .map(([name, score]) => `${name} ${number(score)}`)
          .join(", ")}
      </span>
    </>
  );
}

const COLUMNS: Column<Sample>[] = [
  {
    title: "Question",
    kind: "prose",
    cell: (sample) => (
      <>
        {sample.messages.at(-1)?.content}
        <span className="text-muted mt-1 block text-xs">{sample.source}</span>
      </>
    ),
  },
  { title: "Expected", kind: "prose", cell: (sample) => sample.expected },
  { title: "Base", kind: "prose", cell: (sample) => shown(sample.base) },
  { title: "Tuned", kind: "prose", cell: (sample) => shown(sample.tuned) },
];

export function Samples({ id, report }: { id: string; report: Report }): ReactElement {
  const address = useAddress();
  const verdict = address.get("tuned");
  const decisive = RIGHT_OR_WRONG.filter((name) => name in report.scores);
  // Macro F1 is a score of all the rows together.
  const graded = Object.keys(report.scores).filter((name) => name !== "macro_f1" && !decisive.includes(name));
  const [first = "", ...others] = ["right", "wrong"].includes(verdict) ? decisive : [...decisive, ...graded];
  const score = others.includes(address.get("score")) ? address.get("score") : first;
  const cell = address.get("cell") ? report.confusion?.[Number(address.get("cell"))] : undefined;
  const verdicts = [...(decisive.length > 0 ? ["wrong", "right"] : []), "better", "worse", "the_same"];
  const filters = (
    <>
      <Filter label="Tuned is" name="tuned" choices={verdicts} all="any" />
      <Filter label="By" name="score" choices={others} all={words(first)} />
    </>
  );
  return (
    <Card title="Samples" actions={filters}>
      {cell && (
        <p className="text-sm wrap-anywhere">
          Expected “{cell.expected}”, and answered “{cell.predicted}”.{" "}
          <button className="link cursor-pointer" onClick={() => address.set({ cell: "", page: "" })}>
            Show all classes
          </button>
        </p>
      )}
      <Loaded from={useLoad(findSamples, [id, { verdict, score, cell }])}>
        {(samples) => (
          <>
            <p role="status" className="text-muted text-sm">
              {samples.length > MAX_SAMPLES
                ? `These are the first ${number(MAX_SAMPLES)}; samples.jsonl has all`
                : `${number(samples.length)} of ${count(report.samples_evaluated, "sample")}`}
              {verdict && `, judged by ${words(score)}`}.
            </p>
            <LongTable
              label="Samples"
              columns={COLUMNS}
              empty="No sample is like that."
              rows={samples.slice(0, MAX_SAMPLES)}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
