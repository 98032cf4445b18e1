import { route, type Transport } from "./transport.js";
import type { Query, Schemas, View } from "./types.js";

/** Endpoints: their versions, their captured chats and their feedback. */
export class Endpoints {
  readonly #http: Transport;

  constructor(http: Transport) {
    this.#http = http;
  }

  all(filters?: Query<"/api/endpoints">): Promise<View<"EndpointView">[]> {
    return this.#http.get("/api/endpoints", filters);
  }

  async status(name: string): Promise<View<"RolloutView">> {
    return this.#http.get(route`/api/endpoints/${name}`);
  }

  /** Makes the canary the current version. It waits up to 40 s for that, and returns the status by then. */
  async promote(name: string, reason?: string): Promise<View<"RolloutView">> {
    return this.#http.call("POST", route`/api/endpoints/${name}/promote`, { json: { reason }, once: true });
  }

  /** Ends the canary, or else brings back the earlier version. It waits as `promote` does. */
  async rollback(name: string, reason?: string): Promise<View<"RolloutView">> {
    return this.#http.call("POST", route`/api/endpoints/${name}/rollback`, { json: { reason }, once: true });
  }

  async feedback(name: string, feedback: Schemas["FeedbackRequest"]): Promise<void> {
    await this.#http.call("POST", route`/api/endpoints/${name}/feedback`, { json: feedback });
  }

  /** Lists chats, newest first. */
  async captures(name: string, filters?: Query<"/api/endpoints/{name}/captures">): Promise<View<"CaptureView">[]> {
    return this.#http.get(route`/api/endpoints/${name}/captures`, filters);
  }

  async deleteCaptures(name: string): Promise<void> {
    await this.#http.call("DELETE", route`/api/endpoints/${name}/captures`);
  }

  async stop(name: string): Promise<void> {
    await this.#http.call("DELETE", route`/api/endpoints/${name}`);
  }
}
