import { ForgeError } from "./errors.js";
import { hex, route, toJson, type Transport } from "./transport.js";
import type { ArtifactType, Data, View } from "./types.js";

export interface Source {
  singleFile: boolean;
  files: { path: string; bytes: number; sha256: string; content: () => BodyInit }[];
}

/** The Web Crypto API hashes only what is in memory as a whole. */
const MAX_BYTES = 2 ** 30;

export async function sourceOf(data: Data): Promise<Source> {
  const file = Array.isArray(data) ? new File(data.map(line), "rows.jsonl") : data;
  if (!(file instanceof File)) throw new TypeError("can upload a File, an array of rows, or in Node.js a path");
  if (file.size > MAX_BYTES) throw new ForgeError(`${file.name} has over 1 GiB; upload it by its path in Node.js`);
  if (!crypto.subtle) throw new ForgeError("a browser can upload only from a page on HTTPS or localhost");
  const sha256 = hex(new Uint8Array(await crypto.subtle.digest("SHA-256", await file.arrayBuffer())));
  return { singleFile: true, files: [{ path: file.name, bytes: file.size, sha256, content: () => file }] };
}

function line(row: unknown, index: number): string {
  if (typeof row !== "object" || row === null || Array.isArray(row)) {
    throw new TypeError(`each row must be an object, and row ${index} is not`);
  }
  try {
    return toJson(row) + "\n";
  } catch (cause) {
    throw new TypeError(`row ${index} cannot be written: ${(cause as Error).message}`, { cause });
  }
}

/** Sends the files, unless the server has them, and returns the artifact's id. */
export async function upload(http: Transport, source: Source, type: ArtifactType): Promise<string> {
  const files = source.files.map(({ path, bytes, sha256 }) => ({ path, bytes, sha256 }));
  const json = { type, single_file: source.singleFile, files };
  const { artifact_id: id, complete } = await http.call<View<"UploadView">>("POST", "/api/uploads", { json });
  if (!complete) {
    for (const { path, bytes, content } of source.files) {
      await http.call("PUT", route`/api/uploads/${id}/file`, { query: { path }, content, bytes, slow: true });
    }
    await http.call("POST", route`/api/uploads/${id}/complete`, { json, slow: true });
  }
  return id;
}
