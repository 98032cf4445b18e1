import { getFile } from "@/lib/api";
import { lines } from "@/lib/http";
import type { ConfusionCell } from "./evaluationReport";

export const MAX_SAMPLES = 20_000;

/** By these scores an answer is right or wrong. The first that a report has decides, as it does in the stage. */
export const RIGHT_OR_WRONG = [
  "accuracy",
  "tool_match",
  "json_match",
  "numeric_match",
  "exact_match",
  "preference_accuracy",
  "json_valid",
];

export interface Answer {
  output: string;
  cut_off?: boolean;
  label?: string;
  scores: Record<string, number>;
}

export interface Sample {
  source?: string;
  messages: { content: string }[];
  expected: string;
  base: Answer;
  tuned: Answer;
}

export interface SampleFilter {
  /** This is `right`, `wrong`, `better`, `worse`, `the_same`, or empty for any. */
  verdict: string;
  score: string;
  cell: ConfusionCell | undefined;
}

/** Right and wrong are about the tuned model alone, and the others compare it with its base. */
function hasVerdict({ base, tuned }: Sample, { verdict, score }: SampleFilter): boolean {
  const own = tuned.scores[score] ?? NaN;
  if (verdict === "right") return own === 1;
  if (verdict === "wrong") return own < 1;
  const gain = (own - (base.scores[score] ?? NaN)) * (score === "perplexity" ? -1 : 1);
  return verdict === ["worse", "the_same", "better"][Math.sign(gain) + 1];
}

function matches(sample: Sample, filter: SampleFilter): boolean {
  const { cell, verdict } = filter;
  const inCell = !cell || (sample.expected.trim() === cell.expected.trim() && sample.tuned.label === cell.predicted);
  return inCell && (!verdict || hasVerdict(sample, filter));
}

/** Filters while it reads, so that a match is found however far down it is. One sample too many shows there are more. */
export async function findSamples(id: string, filter: SampleFilter): Promise<Sample[]> {
  const found: Sample[] = [];
  for await (const batch of lines(await getFile(id, "samples.jsonl"))) {
    const samples = batch.filter(Boolean).map((line) => JSON.parse(line) as Sample);
    found.push(...samples.filter((sample) => matches(sample, filter)));
    if (found.length > MAX_SAMPLES) break;
  }
  return found;
}
