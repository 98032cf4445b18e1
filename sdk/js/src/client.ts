import { Endpoints } from "./endpoints.js";
import { ForgeError } from "./errors.js";
import { Storage } from "./storage.js";
import { type ClientOptions, route, Transport } from "./transport.js";
import type * as T from "./types.js";
import { sourceOf, upload } from "./uploads.js";
import { waitFor, type WaitOptions } from "./waiting.js";

const DATASET_FIELD = /^((dataset(_\d)?|against|requests)(_id|_uri)?|examples_(id|uri))$/;
const MODEL_FIELD = /^((checkpoint|baseline|model)(_id|_uri)?|teacher)$/;

/** Each stage's method takes the fields of its REST body, and returns the new job without waiting for it. */
export class ForgeClient {
  readonly endpoints: Endpoints;
  readonly storage: Storage;
  protected readonly http: Transport;

  constructor(options: ClientOptions = {}) {
    this.http = new Transport({ ...options, baseUrl: options.baseUrl ?? globalThis.location?.origin });
    this.endpoints = new Endpoints(this.http);
    this.storage = new Storage(this.http);
  }

  get baseUrl(): string {
    return this.http.baseUrl;
  }

  generate(fields: T.StageFields<"generate">, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("generate", fields, options);
  }

  audit(fields: T.StageFields<"audit">, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("audit", fields, options);
  }

  distill(fields: T.StageFields<"distill">, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("distill", fields, options);
  }

  train(fields: T.StageFields<"train">, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("train", fields, options);
  }

  evaluate(fields: T.StageFields<"evaluate">, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("evaluate", fields, options);
  }

  deploy(fields: T.StageFields<"deploy">, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("deploy", fields, options);
  }

  predict(fields: T.StageFields<"predict">, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("predict", fields, options);
  }

  collect(fields: T.Fields & { endpoint: string }, options?: T.SubmitOptions): Promise<T.Job> {
    return this.submit("collect", fields, options);
  }

  /** Starts a job of any stage. */
  async submit(type: string, fields: T.Fields, options?: T.SubmitOptions): Promise<T.Job> {
    return this.http.submit(route`/api/jobs/${type}`, await this.#resolve(fields), options?.idempotencyKey);
  }

  async status(job: T.JobOrId): Promise<T.Job> {
    return this.http.get(route`/api/jobs/${await idOf(job)}`);
  }

  /** Returns the job once it has ended, also if it was cancelled. A failed one is thrown. */
  wait(job: T.JobOrId, options: WaitOptions<T.Job> = {}): Promise<T.Job> {
    return waitFor(() => this.status(job), options);
  }

  /** Lists jobs, newest first. */
  jobs(filters?: T.Query<"/api/jobs">): Promise<T.Job[]> {
    return this.http.get("/api/jobs", filters);
  }

  async cancel(job: T.JobOrId): Promise<T.Job> {
    return this.http.call("POST", route`/api/jobs/${await idOf(job)}/cancel`);
  }

  /** Starts a new job like one that failed or was cancelled. */
  async retry(job: T.JobOrId): Promise<T.Job> {
    return this.http.submit(route`/api/jobs/${await idOf(job)}/retry`, {});
  }

  /** Yields the log's lines. With `follow`, it streams them until the job ends. */
  async *logs(job: T.JobOrId, query: T.Query<"/api/jobs/{id}/logs"> = {}): AsyncGenerator<string> {
    const decoder = new TextDecoder();
    let rest = "";
    for await (const chunk of this.http.stream(route`/api/jobs/${await idOf(job)}/logs`, { query, slow: true })) {
      const lines = (rest + decoder.decode(chunk, { stream: true })).split("\n");
      rest = lines.pop() ?? "";
      yield* lines;
    }
    rest += decoder.decode();
    if (rest) yield rest;
  }

  /** Returns the job's outputs, sorted by name. */
  async getArtifacts(job: T.JobOrId): Promise<T.Artifact[]> {
    const outputs = Object.entries((await this.status(job)).outputs).sort(([a], [b]) => (a < b ? -1 : 1));
    return Promise.all(outputs.map(([, id]) => this.artifact(id)));
  }

  async artifact(artifact: T.JobOrId): Promise<T.Artifact> {
    return this.http.get(route`/api/artifacts/${await this.#output(artifact)}`);
  }

  /** Stores a file or rows, unless the server has them, and returns the artifact's id. */
  async upload(data: T.Data, type: T.ArtifactType = "dataset"): Promise<string> {
    return upload(this.http, await sourceOf(data), type);
  }

  /** Returns one file of an artifact. */
  async read(artifact: T.JobOrId, path: string): Promise<Blob> {
    const file = route`/api/artifacts/${await this.#output(artifact)}/file`;
    const chunks = [];
    for await (const chunk of this.http.stream(file, { query: { path } })) chunks.push(chunk);
    return new Blob(chunks);
  }

  /** Lists the catalogue. */
  models(): Promise<T.View<"Model">[]> {
    return this.http.get("/api/models");
  }

  /** Returns the ancestors and descendants of an artifact, a job or an endpoint. */
  async lineage(subject: T.JobOrId): Promise<T.View<"LineageView">> {
    return this.http.get(route`/api/lineage/${await idOf(subject)}`);
  }

  /** Returns one HTML page about a run that has ended. */
  async report(run: T.RunOrId, query?: T.Query<"/api/runs/{id}/report">): Promise<string> {
    return (await this.http.open("GET", route`/api/runs/${await idOf(run)}/report`, { query })).text();
  }

  /** Estimates the cost of the same `submit` call. */
  async estimate(type: string, fields: T.Fields): Promise<T.View<"Estimate">> {
    return this.http.call("POST", route`/api/estimates/jobs/${type}`, { json: await this.#resolve(fields) });
  }

  /** Returns a month's summary, by default this month's. */
  billing(query?: T.Query<"/api/billing/summary">): Promise<T.View<"Summary">> {
    return this.http.get("/api/billing/summary", query);
  }

  billingRecords(filters?: T.Query<"/api/billing/records">): Promise<T.View<"Entry">[]> {
    return this.http.get("/api/billing/records", filters);
  }

  /** Lists the closed months, newest first. */
  invoices(filters?: T.Query<"/api/billing/invoices">): Promise<T.View<"InvoiceView">[]> {
    return this.http.get("/api/billing/invoices", filters);
  }

  /** Lists changes and refusals, newest first. */
  auditLog(filters?: T.Query<"/api/audit-log">): Promise<T.View<"AuditEvent">[]> {
    return this.http.get("/api/audit-log", filters);
  }

  members(): Promise<T.View<"Member">[]> {
    return this.http.get("/api/members");
  }

  /** Adds a person, or changes their role. */
  async setMember(email: string, role: "viewer" | "member" | "owner"): Promise<T.View<"Member">> {
    return this.http.call("PUT", route`/api/members/${email}`, { json: { role } });
  }

  async removeMember(name: string): Promise<void> {
    await this.http.call("DELETE", route`/api/members/${name}`, { once: true });
  }

  /** Stores a pipeline as `kubectl apply` would. `spec` has the field names of a pipeline file. */
  async storePipeline(name: string, spec: object): Promise<T.View<"Stored">> {
    return this.http.call("PUT", route`/api/pipelines/${name}`, { json: { spec } });
  }

  /** Runs the `spec` in the fields, or else the stored pipeline of this name. */
  async startRun(
    name: string,
    fields: T.Schemas["Start"] & { spec?: object } = {},
    options?: T.SubmitOptions,
  ): Promise<T.Run> {
    return fields.spec
      ? this.http.submit("/api/runs", { name, ...fields }, options?.idempotencyKey)
      : this.http.submit(route`/api/pipelines/${name}/runs`, fields, options?.idempotencyKey);
  }

  estimateRun(name: string, fields: Omit<T.Schemas["RunRequest"], "name">): Promise<T.View<"RunEstimate">> {
    return this.http.call("POST", "/api/estimates/runs", { json: { name, ...fields } });
  }

  async run(run: T.RunOrId): Promise<T.Run> {
    return this.http.get(route`/api/runs/${await idOf(run)}`);
  }

  waitRun(run: T.RunOrId, options: WaitOptions<T.Run> = {}): Promise<T.Run> {
    return waitFor(() => this.run(run), options);
  }

  async cancelRun(run: T.RunOrId): Promise<T.Run> {
    return this.http.call("POST", route`/api/runs/${await idOf(run)}/cancel`);
  }

  /** Replaces jobs by their outputs, and data by its upload. */
  async #resolve(fields: T.Fields): Promise<T.Fields> {
    const resolved = Object.entries(fields).map(async ([name, given]): Promise<[string, unknown]> => {
      const prefix = DATASET_FIELD.test(name) ? "ds_" : MODEL_FIELD.test(name) ? "ckpt_" : undefined;
      const value: unknown = prefix && (await given);
      if (typeof value !== "object" || value === null) return [name, prefix ? value : given];
      if ("job_id" in value) return [name, await this.#output(value as T.Job, prefix)];
      return [name, prefix === "ds_" ? await this.upload(value as T.Data) : value];
    });
    return Object.fromEntries(await Promise.all(resolved));
  }

  /** Returns a job's only output whose id starts so, once it has one, and an id as it is. */
  async #output(source: T.JobOrId, prefix = ""): Promise<string> {
    if (typeof source === "string") return source;
    const job = await this.wait(source);
    const [id, ...others] = Object.values(job.outputs).filter((each) => each.startsWith(prefix));
    if (id === undefined || others.length > 0) {
      throw new ForgeError(
        `${job.job_id} is ${job.status} with ${JSON.stringify(job.outputs)}, not with one that fits`,
      );
    }
    return id;
  }
}

async function idOf(given: T.JobOrId | T.RunOrId): Promise<string> {
  const work = await given;
  return typeof work === "string" ? work : "job_id" in work ? work.job_id : work.run_id;
}
