import { type BillingRecord, client, data, getBillingRecords, type Query, type Schemas } from "@/lib/api";

export type Capture = Schemas["CaptureView"];

const RECORDS_A_PAGE = 1000;

export const getRollout = (name: string): Promise<Schemas["RolloutView"]> =>
  data(client.GET("/api/endpoints/{name}", { params: { path: { name } } }));
export const changeVersion = (name: string, action: "promote" | "rollback"): Promise<unknown> =>
  client.POST(`/api/endpoints/{name}/${action}`, { params: { path: { name } }, body: { reason: null } });
export const getCaptures = (name: string, query: Query<"/api/endpoints/{name}/captures">): Promise<Capture[]> =>
  data(client.GET("/api/endpoints/{name}/captures", { params: { path: { name }, query } }));
export const sendFeedback = (name: string, body: Schemas["FeedbackRequest"]): Promise<unknown> =>
  client.POST("/api/endpoints/{name}/feedback", { params: { path: { name } }, body });

/** Sums an endpoint's records of this month. A record has these two only if the teacher's prices were given. */
export async function getSaving(name: string): Promise<{ teacher: number; saved: number } | null> {
  const period = new Date().toISOString().slice(0, 7);
  const records: BillingRecord[] = [];
  for (let skip = 0; records.length === skip; skip += RECORDS_A_PAGE)
    records.push(...(await getBillingRecords({ period, job_type: "inference", limit: RECORDS_A_PAGE, skip })));
  const priced = records
    .map(({ metrics }) => metrics as { endpoint?: string; teacher_cost_usd?: number; saving_usd?: number })
    .filter((metrics) => metrics.endpoint === name && metrics.saving_usd != null);
  const sum = (field: "teacher_cost_usd" | "saving_usd"): number =>
    priced.reduce((total, each) => total + (each[field] ?? 0), 0);
  return priced.length > 0 ? { teacher: sum("teacher_cost_usd"), saved: sum("saving_usd") } : null;
}
