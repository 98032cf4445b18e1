/** What Node.js imports: the client with the environment's settings and the file system. */

import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { ForgeClient as WebClient } from "./client.js";
import { download, sourceAt } from "./folders.js";
import type { ClientOptions } from "./transport.js";
import type { ArtifactType, Data, JobOrId } from "./types.js";
import { upload } from "./uploads.js";

export * from "./index.js";

function setting(given: string | undefined, ...variables: string[]): string | undefined {
  return [given, ...variables.map((name) => process.env[name])].map((value) => value?.trim()).find(Boolean);
}

function inHome(name: string): string | undefined {
  const file = join(process.env.FORGE_HOME || join(homedir(), ".nexa-forge"), name);
  return existsSync(file) ? readFileSync(file, "utf8").trim() : undefined;
}

export class ForgeClient extends WebClient {
  /** The defaults are NEXA_FORGE_API_KEY and NEXA_FORGE_BASE_URL, then `forge login`, and then `forge up`. */
  constructor(options: ClientOptions = {}) {
    let baseUrl = setting(options.baseUrl, "NEXA_FORGE_BASE_URL", "NEXA_API_URL", "NEXA_FORGE_API_URL");
    let apiKey = setting(options.apiKey, "NEXA_FORGE_API_KEY", "NEXA_API_KEY");
    const [signedInTo, loginKey] = inHome("login")?.split("\n") ?? [];
    if (!apiKey && loginKey && (!baseUrl || baseUrl.replace(/\/+$/, "") === signedInTo)) {
      [baseUrl, apiKey] = [signedInTo, loginKey];
    }
    super({
      ...options,
      baseUrl: baseUrl ?? `http://127.0.0.1:${inHome("port") ?? 8000}`,
      // This machine's key never goes to another server.
      apiKey: apiKey ?? (baseUrl ? undefined : inHome("admin.key")),
    });
  }

  /** Also takes the path of a file or a folder, which it streams. */
  override async upload(source: Data | string, type: ArtifactType = "dataset"): Promise<string> {
    return typeof source === "string" ? upload(this.http, await sourceAt(source), type) : super.upload(source, type);
  }

  /** Writes the artifact's files there, checking their hashes. It never overwrites a file that differs. */
  async download(artifact: JobOrId, folder: string): Promise<void> {
    await download(this.http, await this.artifact(artifact), folder);
  }
}
