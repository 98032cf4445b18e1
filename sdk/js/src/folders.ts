/** Reads and writes artifacts on the file system. */

import { createHash, randomUUID } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { mkdir, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve, sep } from "node:path";
import { Readable } from "node:stream";
import { ForgeError } from "./errors.js";
import { route, type Transport } from "./transport.js";
import type { Artifact } from "./types.js";
import type { Source } from "./uploads.js";

/** These are written in this order, because an artifact does not exist without the last. */
const METADATA_FILES = ["meta.json", "manifest.json", "COMPLETE"];

async function sha256(file: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(file)) hash.update(chunk as Buffer);
  return hash.digest("hex");
}

async function* filesIn(folder: string, prefix = ""): AsyncGenerator<string> {
  for (const name of (await readdir(folder)).sort()) {
    if ((await stat(join(folder, name))).isDirectory()) yield* filesIn(join(folder, name), `${prefix}${name}/`);
    else yield prefix + name;
  }
}

export async function sourceAt(location: string): Promise<Source> {
  const singleFile = !(await stat(location)).isDirectory();
  // A downloaded artifact can be uploaded unchanged: the server writes its own metadata files.
  const skipped = existsSync(join(location, "COMPLETE")) ? METADATA_FILES : [];
  const files = [];
  for await (const path of singleFile ? [basename(location)] : filesIn(location)) {
    if (skipped.includes(path)) continue;
    const file = singleFile ? location : join(location, path);
    const content = (): BodyInit => Readable.toWeb(createReadStream(file)) as ReadableStream;
    files.push({ path, bytes: (await stat(file)).size, sha256: await sha256(file), content });
  }
  return { singleFile, files };
}

export async function download(http: Transport, artifact: Artifact, folder: string): Promise<void> {
  const id = artifact.artifact_id;
  if (artifact.status !== "stored") throw new ForgeError(`${id} is ${artifact.status}: ${artifact.message}`);
  const missing = [];
  for (const file of artifact.files) {
    const target = resolve(folder, file.path);
    if (!target.startsWith(join(resolve(folder), sep))) {
      throw new ForgeError(`${id} names a file outside its folder: ${file.path}`);
    }
    if (!existsSync(target)) missing.push(file);
    else if (!(await stat(target)).isFile() || (await sha256(target)) !== file.sha256) {
      throw new ForgeError(`${target} exists with other content; choose another folder`);
    }
  }
  const own = METADATA_FILES.filter((name) => existsSync(join(folder, name)));
  if (own[0] && !own.includes("COMPLETE")) {
    throw new ForgeError(`${join(folder, own[0])} exists; choose another folder`);
  }
  for (const file of [...missing, ...METADATA_FILES.map((path) => ({ path, sha256: undefined }))]) {
    const target = join(folder, file.path);
    const partial = join(dirname(target), `.${randomUUID()}.part`);
    await mkdir(dirname(target), { recursive: true });
    try {
      await writeFile(partial, http.stream(route`/api/artifacts/${id}/file`, { query: { path: file.path } }));
      if (file.sha256 && (await sha256(partial)) !== file.sha256) {
        throw new ForgeError(`${file.path} of ${id} does not have the SHA-256 that it was stored with`);
      }
      await rename(partial, target);
    } finally {
      await rm(partial, { force: true });
    }
  }
}
