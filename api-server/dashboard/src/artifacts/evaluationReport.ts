import { getFile } from "@/lib/api";
import type { Scores } from "./ScoreTable";

export interface AnswerCost {
  seconds: number;
  input_tokens: number;
  output_tokens: number;
  usd?: number;
}

export interface ClassScores {
  label: string;
  precision: number;
  recall: number;
  f1: number;
  support: number;
}

export interface ConfusionCell {
  expected: string;
  predicted: string;
  rows: number;
}

/** This is an evaluation's `report.json`. */
export interface Report extends Scores {
  model?: string;
  checkpoint_id?: string;
  base_model: string;
  baseline_model?: string;
  samples_evaluated: number;
  samples_skipped?: number;
  skipped?: { source: string; reason: string; detail: string }[];
  baseline?: string;
  answer_cost?: AnswerCost;
  base_answer_cost?: AnswerCost;
  groups?: Record<string, Scores>;
  classes?: ClassScores[];
  confusion?: ConfusionCell[];
}

export async function getReport(id: string): Promise<Report> {
  return (await (await getFile(id, "report.json")).json()) as Report;
}
