import createClient from "openapi-fetch";
import { send } from "./http";
import type { components, paths } from "./schema";
import { setSession } from "./session";

export type Schemas = components["schemas"];
export type Query<Path extends keyof paths> = paths[Path] extends { get: { parameters: { query?: infer Q } } }
  ? Q
  : never;

/** `state` is the status, or else `pausing`, `paused` or `cancelling`. */
export type Job = Schemas["JobView"] & { state: string };
export type JobInContext = Job & Schemas["JobContext"];
export type Attempt = Schemas["AttemptView"];
export type RunView = Schemas["RunView"];
export type Run = Omit<RunView, "steps"> & Schemas["RunContext"] & { steps: Record<string, Job> };
export type Comparison = Schemas["ComparisonView"];
export type Worker = Schemas["WorkerView"];
export type Artifact = Schemas["ArtifactView"];
export type Lineage = Schemas["LineageView"];
export type LineageNode = Lineage["subjects"][number];
export type ArtifactContext = Schemas["ArtifactContext"];
export type LatestRun = Schemas["LatestRunView"];
export type Verified = Schemas["VerificationView"];
export type Endpoint = Schemas["EndpointView"];
export type Schedule = Schemas["Scheduled"];
export type BillingSummary = Schemas["Summary"];
export type BillingRecord = Schemas["Entry"];
export type RunEstimate = Schemas["RunEstimate"];
export type Stage = Schemas["StageView"];
export type Parameter = Schemas["Parameter"];
export type Key = Schemas["Key"];
export type KeyRole = NonNullable<Key["role"]>;
export type CreatedKey = Schemas["CreatedKey"];
export type TrainingMachine = Schemas["TrainingMachine"];
export type RunSource = Schemas["RunSource"];
export type DatasetRow = Schemas["RowView"];
export type RowSummary = Schemas["RowSummary"];
export type ControlAction = "cancel" | "pause" | "resume";
export type Body = Record<string, unknown>;

export const client = createClient<paths>({ fetch: send });

/** `send` has already thrown for any response without data. */
export async function data<T>(answer: Promise<{ data?: T }>): Promise<T> {
  return (await answer).data as T;
}

export const byId = (id: string): { params: { path: { id: string } } } => ({ params: { path: { id } } });
const once = (key: string): { "Idempotency-Key": string } => ({ "Idempotency-Key": key });

const flatJob = ({ job, context }: Schemas["JobInContext"]): JobInContext => ({ ...job, ...context });

function flatRun({ run, context, step_states }: Schemas["RunInContext"]): Run {
  const states = new Map(Object.entries(step_states));
  const steps = Object.entries(run.steps).map(([step, job]): [string, Job] => [
    step,
    { ...job, state: states.get(step) ?? job.status },
  ]);
  return { ...run, ...context, steps: Object.fromEntries(steps) };
}

export async function signIn(key: string): Promise<void> {
  setSession(await data(client.POST("/api/auth/session", { headers: { Authorization: `Bearer ${key}` } })));
}
export async function redeemLink(code: string): Promise<void> {
  setSession(await data(client.POST("/api/auth/links/redeem", { body: { code } })));
}
export const getSignInOptions = (): Promise<Schemas["SignInOptions"]> => data(client.GET("/api/auth/oidc"));
export const getIdentity = (): Promise<Schemas["Identity"]> => data(client.GET("/api/auth/me"));
export async function changeTenant(tenant: string): Promise<void> {
  setSession(await data(client.POST("/api/auth/session/tenant", { body: { tenant } })));
}
export async function signOut(): Promise<void> {
  await client.DELETE("/api/auth/session");
  setSession(null);
}
export const getKeys = (): Promise<Key[]> => data(client.GET("/api/auth/api-keys"));
export const createKey = (body: Schemas["NewKey"]): Promise<CreatedKey> =>
  data(client.POST("/api/auth/api-keys", { body }));
export const revokeKey = (id: string): Promise<unknown> => client.DELETE("/api/auth/api-keys/{id}", byId(id));

export const getJobs = async (query: Query<"/api/dashboard/jobs">): Promise<JobInContext[]> =>
  (await data(client.GET("/api/dashboard/jobs", { params: { query } }))).map(flatJob);
export const getJobCounts = (): Promise<Record<string, number>> => data(client.GET("/api/job-counts"));
export const getJob = async (id: string): Promise<JobInContext> =>
  flatJob(await data(client.GET("/api/dashboard/jobs/{id}", byId(id))));
export const getAttempts = (id: string): Promise<Attempt[]> => data(client.GET("/api/jobs/{id}/attempts", byId(id)));
export const getLosses = (id: string): Promise<Schemas["LossPoint"][]> =>
  data(client.GET("/api/jobs/{id}/losses", byId(id)));
export const controlJob = (id: string, action: ControlAction | "retry"): Promise<Schemas["JobView"]> =>
  data(client.POST(`/api/jobs/{id}/${action}`, byId(id)));
export const getStages = (): Promise<Stage[]> => data(client.GET("/api/stages"));
export const getModels = (): Promise<Schemas["Model"][]> => data(client.GET("/api/models"));
export const estimateJob = (type: string, body: Body): Promise<Schemas["Estimate"]> =>
  data(client.POST("/api/estimates/jobs/{type}", { params: { path: { type } }, body }));
export const startJob = (type: string, body: Body, key: string): Promise<Schemas["JobView"]> =>
  data(client.POST("/api/jobs/{type}", { params: { path: { type }, header: once(key) }, body }));

export const getRuns = async (query: Query<"/api/dashboard/runs">): Promise<Run[]> =>
  (await data(client.GET("/api/dashboard/runs", { params: { query } }))).map(flatRun);
export const getRun = async (id: string): Promise<Run> =>
  flatRun(await data(client.GET("/api/dashboard/runs/{id}", byId(id))));
export const getRunSource = (id: string): Promise<RunSource> =>
  data(client.GET("/api/dashboard/runs/{id}/source", byId(id)));
export const getTrainingMachine = (): Promise<TrainingMachine> => data(client.GET("/api/dashboard/training-machine"));
export const getLatestRuns = (): Promise<LatestRun[]> => data(client.GET("/api/dashboard/latest-runs"));
export const getRunGraph = (id: string): Promise<Record<string, string[]>> =>
  data(client.GET("/api/runs/{id}/graph", byId(id)));
export const controlRun = (id: string, action: ControlAction): Promise<RunView> =>
  data(client.POST(`/api/runs/{id}/${action}`, byId(id)));
export const retryRun = (id: string, from: string | null): Promise<RunView> =>
  data(client.POST("/api/runs/{id}/retry", { ...byId(id), body: { from } }));
export const compareRuns = (ids: string): Promise<Comparison> =>
  data(client.GET("/api/compare/{ids}", { params: { path: { ids } } }));
export const estimateRun = (name: string, spec: unknown, body: Body): Promise<RunEstimate> =>
  data(client.POST("/api/estimates/runs", { body: { name, spec, ...body } as Schemas["RunRequest"] }));
export const startRun = (name: string, spec: unknown, body: Body, key: string): Promise<RunView> =>
  data(
    client.POST("/api/runs", { params: { header: once(key) }, body: { name, spec, ...body } as Schemas["RunRequest"] }),
  );
export const getPipelines = (): Promise<Schemas["Stored"][]> =>
  data(client.GET("/api/pipelines", { params: { query: { limit: 1000 } } }));
export const startPipeline = (name: string, body: Body, key: string): Promise<RunView> =>
  data(
    client.POST("/api/pipelines/{name}/runs", {
      params: { path: { name }, header: once(key) },
      body: body as Schemas["Start"],
    }),
  );
export const getSchedules = (query: Query<"/api/schedules">): Promise<Schedule[]> =>
  data(client.GET("/api/schedules", { params: { query } }));
export const controlSchedule = (name: string, action: "suspend" | "resume"): Promise<Schedule> =>
  data(client.POST(`/api/schedules/{name}/${action}`, { params: { path: { name } } }));

export const getWorkers = (query: Query<"/api/workers">): Promise<Worker[]> =>
  data(client.GET("/api/workers", { params: { query } }));
export const getEndpoints = (): Promise<Endpoint[]> => data(client.GET("/api/endpoints"));
export const stopEndpoint = (name: string): Promise<unknown> =>
  client.DELETE("/api/endpoints/{name}", { params: { path: { name } } });

export const getArtifacts = (query: Query<"/api/artifacts">): Promise<Artifact[]> =>
  data(client.GET("/api/artifacts", { params: { query } }));
export const getArtifact = (id: string): Promise<Artifact> => data(client.GET("/api/artifacts/{id}", byId(id)));
export const getArtifactContexts = (ids: string[]): Promise<ArtifactContext[]> =>
  data(client.GET("/api/dashboard/artifacts", { params: { query: { ids: ids.join() } } }));
export const getRows = (id: string, query: Query<"/api/artifacts/{id}/rows">): Promise<DatasetRow[]> =>
  data(client.GET("/api/artifacts/{id}/rows", { params: { path: { id }, query } }));
export const getRowSummary = (id: string): Promise<RowSummary> =>
  data(client.GET("/api/artifacts/{id}/rows/summary", byId(id)));
export const getLineage = (id: string): Promise<Lineage> => data(client.GET("/api/lineage/{id}", byId(id)));
export const verifyLineage = (id: string): Promise<Verified> => data(client.GET("/api/lineage/{id}/verify", byId(id)));
export const announceUpload = (body: Schemas["UploadRequest"]): Promise<Schemas["UploadView"]> =>
  data(client.POST("/api/uploads", { body }));
export const completeUpload = (id: string, body: Schemas["UploadRequest"]): Promise<unknown> =>
  client.POST("/api/uploads/{id}/complete", { ...byId(id), body });
export const fileUrl = (id: string, path: string): string =>
  `/api/artifacts/${encodeURIComponent(id)}/file?path=${encodeURIComponent(path)}`;
export const getFile = (id: string, path: string): Promise<Response> => send(new Request(fileUrl(id, path)));

export const getBillingSummary = (period?: string): Promise<BillingSummary> =>
  data(client.GET("/api/billing/summary", { params: { query: { period } } }));
export const getInvoices = (): Promise<Schemas["InvoiceView"][]> => data(client.GET("/api/billing/invoices"));
export const getDailyCosts = (period: string): Promise<Schemas["Day"][]> =>
  data(client.GET("/api/billing/daily", { params: { query: { period } } }));
export const getBillingRecords = (query: Query<"/api/billing/records">): Promise<BillingRecord[]> =>
  data(client.GET("/api/billing/records", { params: { query } }));
