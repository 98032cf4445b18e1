import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { Loaded } from "@/components/Loaded";
import { LongTable } from "@/components/PagedTable";
import type { Column } from "@/components/Table";
import { useAddress } from "@/lib/address";
import { getFile } from "@/lib/api";
import { number } from "@/lib/formatters";
import { lines } from "@/lib/http";
import { useLoad } from "@/lib/load";

const MAX_SAMPLES = 20_000;

interface Answer {
  output: string;
  cut_off?: boolean;
  scores: Record<string, number>;
}

interface Sample {
  messages: { content: string }[];
  expected: string;
  base: Answer;
  tuned: Answer;
}

async function getSamples(id: string): Promise<Sample[]> {
  const samples: Sample[] = [];
  for await (const batch of lines(await getFile(id, "samples.jsonl"))) {
    samples.push(...batch.filter(Boolean).map((line) => JSON.parse(line) as Sample));
    if (samples.length > MAX_SAMPLES) break;
  }
  return samples;
}

/** Compares the tuned model with its base. It returns undefined if the sample lacks that score. */
function verdict({ base, tuned }: Sample, score: string): string | undefined {
  const gain = ((tuned.scores[score] ?? NaN) - (base.scores[score] ?? NaN)) * (score === "perplexity" ? -1 : 1);
  return ["worse", "the_same", "better"][Math.sign(gain) + 1];
}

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
  { title: "Question", kind: "prose", cell: (sample) => sample.messages.at(-1)?.content },
  { title: "Expected", kind: "prose", cell: (sample) => sample.expected },
  { title: "Base", kind: "prose", cell: (sample) => shown(sample.base) },
  { title: "Tuned", kind: "prose", cell: (sample) => shown(sample.tuned) },
];

export function Samples({ id, scores: [first = "", ...others] }: { id: string; scores: string[] }): ReactElement {
  const address = useAddress();
  const [wanted, score] = [address.get("tuned"), address.get("score") || first];
  const filters = (
    <>
      <Filter label="Tuned is" name="tuned" choices={["better", "worse", "the_same"]} all="any" />
      <Filter label="By" name="score" choices={others} all={first.replaceAll("_", " ")} />
    </>
  );
  return (
    <Card title="Samples" actions={filters}>
      <Loaded from={useLoad(getSamples, [id])}>
        {(samples) => (
          <>
            {samples.length > MAX_SAMPLES && (
              <p className="text-muted text-sm">These are the first {number(MAX_SAMPLES)}; samples.jsonl has all.</p>
            )}
            <LongTable
              label="Samples"
              columns={COLUMNS}
              empty="No sample is like that."
              rows={samples.slice(0, MAX_SAMPLES).filter((sample) => !wanted || verdict(sample, score) === wanted)}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
