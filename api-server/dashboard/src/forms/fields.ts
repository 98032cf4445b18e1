import type { Body, Parameter, Stage } from "@/lib/api";
import { ApiError } from "@/lib/http";
import { defaultEndpoint, parametersIn, renameableStep } from "./steps";

export interface Field extends Partial<Parameter> {
  /** This is the value's path in the request body. */
  path: string[];
  label: string;
  /** This is the artifact type, if the field names an artifact. */
  artifact?: string;
  /** The field is collapsed by default. */
  rare?: boolean;
  /** The field names a column of the dataset. */
  column?: boolean;
  /** The field names the dataset that the work is about. */
  main?: boolean;
}

/** A link may bring an artifact along, for the first field that takes one of its type. */
export interface Input {
  type: string;
  id: string;
}

export interface Step {
  id: string;
  uses?: string;
  in?: Record<string, unknown>;
  params?: Body;
  variants?: Record<string, unknown>;
}

/** This holds what was entered, by `slotOf` each field. */
export type Texts = Record<string, string>;

/** This is the subset of a pipeline's spec that the form needs. */
export interface PipelineSpec {
  description?: string;
  params?: Record<string, Partial<Parameter>>;
  steps?: Step[];
}

export const pointerOf = (field: Field): string => `/${field.path.join("/")}`;

export const MAIN_DATASET = "dataset";

/** Templates give their main dataset different names, and it stays when the template changes. */
export const slotOf = (field: Field): string => (field.main ? MAIN_DATASET : pointerOf(field));

function withMainDataset(fields: Field[]): Field[] {
  const first = fields.find((field) => field.artifact === "dataset");
  return fields.map((field) => ({ ...field, main: field === first }));
}

export function prefilled(fields: Field[], input: Input | undefined): Texts {
  const field = input && fields.find((each) => each.artifact === input.type);
  return field ? { [slotOf(field)]: input.id } : {};
}

export function endpointField(pipeline: string, spec: PipelineSpec): Field[] {
  const step = renameableStep(spec);
  if (!step) return [];
  const name = step.params?.name ?? defaultEndpoint(pipeline, step.id);
  return [
    { path: ["endpoint"], label: "endpoint name", default: name, description: "The model answers under this name." },
  ];
}

const COMMON_FIELDS = /^(checkpoint|baseline|dataset|documents|domain|teacher|epochs|name|columns\.(prompt|response))$/;

const PORT_TYPES = new Map([
  ["checkpoint", "checkpoint"],
  ["baseline", "checkpoint"],
  ["documents", "files"],
]);

export function fieldsOfStage(stage: Stage): Field[] {
  const inputs = stage.inputs.map(({ name, type, required }): Field => ({
    path: [name],
    label: name,
    artifact: type,
    required,
  }));
  const params = Object.entries(stage.params).map(([name, parameter]): Field => ({
    ...parameter,
    path: name.split("."),
    label: name,
    column: /^columns\.(prompt|response)$/.test(name),
  }));
  const common: Field[] = [
    {
      path: ["resources", "gpu"],
      label: "resources.gpu",
      type: "integer",
      minimum: 0,
      description: "How many GPUs. By default the installation decides.",
    },
    { path: ["resources", "gpu_type"], label: "resources.gpu_type", description: "Their kind, such as A100." },
    {
      path: ["resources", "memory_gb"],
      label: "resources.memory_gb",
      type: "number",
      minimum: 0,
      description: "The least memory.",
    },
    { path: ["secrets"], label: "secrets", type: "array", description: "The secrets whose variables the job gets." },
    { path: ["timeout"], label: "timeout", description: "The longest that an attempt may take, as in 1h30m." },
    {
      path: ["cache"],
      label: "cache",
      type: "boolean",
      default: true,
      description: "Whether an earlier identical job’s result may be reused.",
    },
  ];
  const open: Field[] = stage.open_ports
    ? [
        { path: ["inputs"], label: "inputs", type: "object", description: "Artifact ids or URIs by name." },
        { path: ["image"], label: "image", description: "The container image, on a cluster." },
      ]
    : [];
  // A parameter with an input's name stands for that input.
  const all = [...inputs.filter((input) => !(input.label in stage.params)), ...params, ...open, ...common];
  return withMainDataset(all).map((field) => ({ ...field, rare: !field.required && !COMMON_FIELDS.test(field.label) }));
}

export function fieldsOfPipeline(spec: PipelineSpec): Field[] {
  const steps = spec.steps ?? [];
  const ports = new Map(steps.flatMap((step) => Object.entries(step.in ?? {}).map(([port, input]) => [input, port])));
  const columns = parametersIn(steps.map((step) => step.params?.columns));
  const params = Object.entries(spec.params ?? {}).map(([name, parameter]): Field => {
    const port = ports.get(`$(params.${name})`);
    return {
      ...parameter,
      path: ["params", name],
      label: name,
      required: parameter.default == null && parameter.required !== false,
      artifact: port && (PORT_TYPES.get(port) ?? "dataset"),
      column: columns.includes(name),
    };
  });
  const variants = steps
    .filter((step) => step.variants)
    .map((step): Field => ({
      path: ["variants", step.id],
      label: `variant of ${step.id}`,
      enum: Object.keys(step.variants ?? {}),
    }));
  return [
    ...withMainDataset(params),
    ...variants,
    {
      path: ["budget_usd"],
      label: "budget_usd",
      rare: true,
      type: "number",
      minimum: 0,
      description: "The run stops once it has cost this much.",
    },
    { path: ["project"], label: "project", rare: true, description: "Groups the run with others." },
    {
      path: ["no_cache"],
      label: "no_cache",
      rare: true,
      type: "boolean",
      default: false,
      description: "Runs every step, whatever the cache has.",
    },
  ];
}

function valueOf(field: Field, text: string): unknown {
  if (!field.type || field.type === "string") return text;
  if (field.type === "array" && !text.trim().startsWith("[")) return text.split(",").map((item) => item.trim());
  if (field.type === "integer" || field.type === "number") return Number(text);
  try {
    return JSON.parse(text);
  } catch {
    const message = "is not valid JSON";
    throw new ApiError(`${field.label} ${message}`, 400, [{ pointer: pointerOf(field), field: field.label, message }]);
  }
}

/** A field that is left blank is left out, so that its default holds. The server checks the rest. */
export function bodyOf(fields: Field[], texts: Texts): Body {
  const body: Body = {};
  for (const field of fields) {
    const text = texts[slotOf(field)];
    if (!text?.trim()) continue;
    const parent = field.path.slice(0, -1).reduce((outer, name) => (outer[name] ??= {}) as Body, body);
    parent[field.path.at(-1) ?? ""] = valueOf(field, field.artifact ? text.trim() : text);
  }
  return body;
}
