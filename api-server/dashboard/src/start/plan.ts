import type { Body, Run, TrainingMachine } from "@/lib/api";
import type { Columns, Task } from "./preview";

export const TASKS: Record<Task, string> = {
  classify: "Sort each text into one of the labels",
  reply: "Write an answer",
  extract: "Turn each text into JSON",
  prefer: "Prefer the better of two answers",
};

export const ENDPOINT_NAME = /^[a-z]([-a-z0-9]{0,48}[a-z0-9])?$/;
export const HELD_BACK = 0.15;

/** With fewer rows, none might be held back for scoring. */
export const MIN_ROWS = 10;

/** A larger model is worth choosing, but too slow and dear to be a first try. */
const MAX_PROPOSED_PARAMETERS = 4e9;

const STARTED_FROM = "started_from";

/** This is everything that the user has chosen, or has left as it was proposed. */
export interface Plan {
  dataset: string;
  columns: Columns;
  task: Task;
  model: string;
  epochs: number | undefined;
  endpoint: string;
}

export const modelsFor = (task: Task, machine: TrainingMachine): TrainingMachine["models"] =>
  machine.models.filter((model) => model.encoder === (task === "classify"));

/** On a CPU, time runs out before memory does, so the catalogue's first and smallest model is proposed. */
export function proposedModel(task: Task, machine: TrainingMachine): string {
  const fitting = modelsFor(task, machine).filter(
    (model) => model.fits && !model.gated && (model.parameters ?? 0) <= MAX_PROPOSED_PARAMETERS,
  );
  if (machine.gpu && task !== "classify") fitting.sort((one, other) => (other.parameters ?? 0) - (one.parameters ?? 0));
  return fitting[0]?.name ?? "";
}

export function proposedEndpoint(file: string): string {
  const name = file
    .toLowerCase()
    .replace(/\..*/, "")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^[^a-z]+/, "")
    .slice(0, 40)
    .replace(/-$/, "");
  return name || "my-model";
}

const TASK_SETTINGS: Record<Task, { train?: Body; evaluate?: Body }> = {
  classify: {},
  reply: {},
  extract: { evaluate: { metrics: ["json_valid", "json_match", "field_accuracy"] } },
  prefer: { train: { objective: "dpo" }, evaluate: { metrics: ["preference_accuracy"] } },
};

/** The parameters have the names of the page's query, so that a run leads back to its form. */
export function requestOf({ dataset, columns, task, model, epochs, endpoint }: Plan, gpu: boolean): [Body, Body] {
  const params = Object.fromEntries(
    Object.entries({ dataset, ...columns, task, model, epochs, endpoint }).filter(([, value]) => value != null),
  );
  const typeOf = (value: unknown): string => (typeof value === "number" ? "integer" : typeof value);
  const references = (...names: string[]): Body =>
    Object.fromEntries(names.filter((name) => name in params).map((name) => [name, `$(params.${name})`]));
  const quantize = gpu || task === "classify" ? {} : { quantize: "int8" };
  const checkpoint = { checkpoint: "$(steps.train.outputs.checkpoint)" };
  const spec = {
    description: TASKS[task],
    params: Object.fromEntries(Object.entries(params).map(([name, value]) => [name, { type: typeOf(value) }])),
    steps: [
      {
        id: "audit",
        uses: "audit",
        in: references("dataset"),
        params: { columns: references("prompt", "response", "sheet", "header") },
      },
      {
        id: "distill",
        uses: "distill",
        in: { dataset: "$(steps.audit.outputs.dataset)" },
        params: { validation_fraction: HELD_BACK },
      },
      {
        id: "train",
        uses: "train",
        in: { dataset: "$(steps.distill.outputs.dataset)" },
        params: { ...references("model", "epochs"), ...TASK_SETTINGS[task].train },
      },
      { id: "evaluate", uses: "evaluate", in: checkpoint, params: { ...quantize, ...TASK_SETTINGS[task].evaluate } },
      {
        id: "deploy",
        uses: "deploy",
        after: ["evaluate"],
        in: checkpoint,
        params: { ...quantize, name: "$(params.endpoint)" },
      },
    ],
  };
  return [spec, { params, metadata: { [STARTED_FROM]: "data" } }];
}

/** Returns the address of the form that a run was started from, with its values. */
export function formOf(run: Run): string {
  const fromData = (run.metadata as Body | null)?.[STARTED_FROM] === "data";
  const values = Object.entries(run.params ?? {}).map(([name, value]) => [name, String(value)]);
  return `/dashboard/start?${new URLSearchParams(fromData ? values : { edit: run.run_id })}`;
}
