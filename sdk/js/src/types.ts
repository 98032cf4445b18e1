/** The API's types, from its OpenAPI document. */

import type { components, paths } from "./schema.js";

export type Schemas = components["schemas"];

/** A response has every field of its schema. */
export type Answer<T> = T extends object ? { [K in keyof T]-?: Answer<T[K]> } : T;
export type View<Name extends keyof Schemas> = Answer<Schemas[Name]>;
export type Query<Path extends keyof paths> = paths[Path] extends { get: { parameters: { query?: infer Q } } }
  ? Q
  : never;

export type Fields = Record<string, unknown>;
export type Job = Omit<View<"JobView">, "job_id" | "result"> & { job_id: string; result: Fields | null };
export type Run = View<"RunView">;
export type Artifact = View<"ArtifactView">;
export type ArtifactType = Artifact["artifact_type"];

/** A job, as the client has returned it or will, or an id. */
export type JobOrId = string | Job | Promise<Job>;
export type RunOrId = string | Run | Promise<Run>;

/** A file, which needs a name to have a format, or rows. */
export type Data = File | readonly object[];

type Suffix = "_id" | "_uri";
type DatasetField = `${"dataset" | `dataset_${number}` | "against"}${Suffix | ""}` | `examples${Suffix}`;
type ModelField = `${"checkpoint" | "baseline" | "model"}${Suffix | ""}` | "teacher";

export type Stage = "generate" | "audit" | "distill" | "train" | "evaluate" | "deploy" | "predict";
type Body<S extends Stage> = NonNullable<paths[`/api/jobs/${S}`]["post"]["requestBody"]>["content"]["application/json"];

/** A stage's REST body, in which a job may stand for its output, and data for its upload. */
export type StageFields<S extends Stage> = {
  [K in keyof Body<S>]: Body<S>[K] | (K extends DatasetField ? JobOrId | Data : K extends ModelField ? JobOrId : never);
};

export interface SubmitOptions {
  /** Repeating a key, even from another process, returns the first job or run. */
  idempotencyKey?: string;
}
