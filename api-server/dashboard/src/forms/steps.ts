import type { Body } from "@/lib/api";
import { ApiError } from "@/lib/http";
import type { PipelineSpec, Step } from "./fields";

const PARAMETER = /\$\(params\.([\w-]+)\)/g;

/** Returns the parameters that a part of a spec refers to. */
export const parametersIn = (part: unknown): string[] =>
  [...(JSON.stringify(part) ?? "").matchAll(PARAMETER)].map(([, name = ""]) => name);

/** Returns the steps with their parameters filled in. One that has no value is left out, as the server leaves it. */
export function resolvedSteps(spec: PipelineSpec, body: Body): Step[] {
  const valueOf = (name: string): unknown => (body.params as Body | undefined)?.[name] ?? spec.params?.[name]?.default;
  return JSON.parse(JSON.stringify(spec.steps ?? []), (_key, value: unknown) => {
    if (typeof value !== "string") return value;
    const [only] = parametersIn(value);
    return only && value === `$(params.${only})`
      ? (valueOf(only) ?? undefined)
      : value.replace(PARAMETER, (_reference, name: string) => String(valueOf(name)));
  }) as Step[];
}

/** This is the server's rule for a deploy step without a name. */
export function defaultEndpoint(pipeline: string, step: string): string {
  const name = (step === "deploy" ? pipeline : `${pipeline}-${step}`)
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/-$/, "");
  return /^[a-z]/.test(name) ? name : `m-${name}`;
}

/** Returns the endpoints whose model these steps would replace. A canary or a shadow replaces nothing. */
export const endpointsOf = (pipeline: string, steps: Step[]): string[] =>
  steps
    .filter(({ uses, params = {} }) => uses === "deploy" && !params.dry_run && !params.shadow && params.traffic == null)
    .map((step) => (step.params?.name as string | undefined) ?? defaultEndpoint(pipeline, step.id));

/** Returns the only deploy step, unless a parameter names its endpoint already. */
export function renameableStep(spec: PipelineSpec): Step | undefined {
  const [step, another] = (spec.steps ?? []).filter(({ uses }) => uses === "deploy");
  return another || JSON.stringify(step?.params?.name ?? "").includes("$(") ? undefined : step;
}

export function withEndpoint(spec: PipelineSpec, name: unknown): PipelineSpec {
  const renamed = name === undefined ? undefined : renameableStep(spec);
  const steps = spec.steps?.map((step) => (step === renamed ? { ...step, params: { ...step.params, name } } : step));
  return { ...spec, steps };
}

/** The server places a fault in the spec, and the user can only mend the field that it came from. */
export function inTermsOfFields(error: unknown, spec: PipelineSpec): unknown {
  if (!(error instanceof ApiError) || error.fields.length === 0) return error;
  const deploy = spec.steps?.findIndex((step) => step === renameableStep(spec));
  const faults = error.fields.map((fault) => {
    if (fault.pointer === `/spec/steps/${deploy}/params/name`)
      return { ...fault, pointer: "/endpoint", field: "endpoint name" };
    const path = fault.pointer.split("/").slice(1);
    const [name, ...others] = new Set(
      parametersIn(path.reduce<unknown>((outer, key) => (outer as Body | undefined)?.[key], { spec })),
    );
    return name && others.length === 0 ? { ...fault, pointer: `/params/${name}`, field: name } : fault;
  });
  const lines = new Set(faults.map(({ field, message }) => `${field}: ${message}`));
  return new ApiError([...lines].join("\n"), error.status, faults);
}
