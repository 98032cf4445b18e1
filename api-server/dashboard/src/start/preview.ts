import { completedJob } from "@/lib/jobs";

export type Task = "classify" | "reply" | "extract" | "prefer";

export interface Columns {
  prompt?: string | null;
  response?: string | null;
  sheet?: string | null;
  header?: boolean | null;
}

/** This is the result of the stage `preview`. */
export interface Preview {
  column_names: string[];
  first_rows: string[][];
  num_rows: number;
  columns?: Columns | null;
  task: Task;
  usable_rows: number;
  labels?: number | null;
  example?: {
    source: string;
    prompt: string;
    answer: string;
    text?: string | null;
    tokens?: number | null;
    warnings: string[];
  } | null;
  unreadable?: string | null;
  unsuitable?: string | null;
  data: { unused: string[]; notes: string[]; dropped: Record<string, number> };
}

export async function getPreview(
  dataset: string,
  params: { columns?: Columns; task?: Task; model?: string },
): Promise<Preview> {
  return (await completedJob("preview", { dataset, ...params })).result as Preview;
}

/** The reader's advice on columns is for a pipeline file, and a form has its own fields for them. */
export const withoutYamlAdvice = (message: string): string =>
  message.replace(/(; |, or name )[^;`]*`columns[^`]*`[^.]*/g, "").replace(/\.$/, "");
