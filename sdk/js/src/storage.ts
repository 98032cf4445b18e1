import { ForgeError } from "./errors.js";
import { pause, route, type Transport } from "./transport.js";
import type { Schemas, View } from "./types.js";

const POLL_MS = 250;

/** What takes a tenant's space, deletion and erasure. */
export class Storage {
  readonly #http: Transport;

  constructor(http: Transport) {
    this.#http = http;
  }

  usage(): Promise<View<"StorageUsage">> {
    return this.#http.get("/api/storage");
  }

  /** Says what `delete` would remove, and what depends on it. */
  async planDeletion(id: string, query: { descendants?: boolean } = {}): Promise<View<"DeletionPlan">> {
    return this.#http.get(route`/api/artifacts/${id}/deletion`, query);
  }

  /** Deletes nothing, and throws, if anything that would go is needed. */
  async delete(id: string, query: { descendants?: boolean } = {}): Promise<View<"DeletionPlan">> {
    return this.#http.call("DELETE", route`/api/artifacts/${id}`, { query, once: true, slow: true });
  }

  async deleteLogs(jobId: string): Promise<void> {
    await this.#http.call("DELETE", route`/api/jobs/${jobId}/logs`);
  }

  /** Frees what nothing needs. */
  gc(options: Partial<Schemas["GcRequest"]> = {}): Promise<View<"GcReport">> {
    return this.#http.call("POST", "/api/gc", { json: options, once: true, slow: true });
  }

  /** Returns the `findings` for a text, and the `erasure_id` that `erase` takes. It changes nothing. */
  async search(text: string): Promise<View<"ErasureView">> {
    return this.#await(await this.#http.call("POST", "/api/erasures", { json: { text } }), "found");
  }

  /** Erases the text of a search and returns the receipt, or throws if any of it is left. */
  async erase(erasureId: string): Promise<View<"ErasureView">> {
    return this.#await(await this.#http.call("POST", route`/api/erasures/${erasureId}/confirm`), "erased");
  }

  async erasure(erasureId: string): Promise<View<"ErasureView">> {
    return this.#http.get(route`/api/erasures/${erasureId}`);
  }

  async #await(erasure: View<"ErasureView">, wanted: string): Promise<View<"ErasureView">> {
    while (["searching", "erasing"].includes(erasure.status) && !erasure.error) {
      await pause(POLL_MS);
      erasure = await this.erasure(erasure.erasure_id);
    }
    if (erasure.status !== wanted) {
      const cause = erasure.error ?? `it is still in ${erasure.findings?.remaining.join(", ")}`;
      throw new ForgeError(`${erasure.erasure_id} is not ${wanted}: ${cause}`);
    }
    return erasure;
  }
}
