/** Authenticated HTTP with retries. */

import { ForgeError, ForgeHTTPError } from "./errors.js";
import type { View } from "./types.js";

export interface ClientOptions {
  apiKey?: string;
  baseUrl?: string;
  /** How long a response may take to begin. By default a minute. */
  timeoutMs?: number;
  /** How often a request is repeated after a 429, a 5xx or no response. By default 6 times. */
  retries?: number;
}

export interface Call {
  query?: object;
  json?: unknown;
  /** Gives the body anew for each try. */
  content?: () => BodyInit;
  bytes?: number;
  idempotencyKey?: string;
  /** A second arrival would have a second effect. */
  once?: boolean;
  /** The server may take any time to answer. */
  slow?: boolean;
}

const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 60_000;

export function route(parts: TemplateStringsArray, ...values: string[]): string {
  // URL parsing would drop such a segment, and so call another route.
  for (const value of values) {
    if (/^\.{0,2}$/.test(value ?? "")) throw new ForgeError(`'${value}' is not an id or a name`);
  }
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** JSON.stringify would write null for NaN, and nothing of a Map, a Set, a Blob or a Promise. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (name, item: unknown) => {
    if (typeof item === "number" && !Number.isFinite(item)) {
      throw new TypeError(`'${name}' is ${item}, which JSON cannot hold`);
    }
    const kind = [Map, Set, Blob, Promise].find((each) => item instanceof each);
    if (kind) throw new TypeError(`'${name}' is a ${kind.name}, which JSON cannot hold`);
    return item;
  });
}

export class Transport {
  readonly baseUrl: string;
  readonly #key: string;
  readonly #timeoutMs: number;
  readonly #retries: number;

  constructor({ apiKey, baseUrl, timeoutMs = 60_000, retries = 6 }: ClientOptions) {
    if (!baseUrl || !/^https?:\/\//.test(baseUrl)) {
      throw new ForgeError(`baseUrl must start with http:// or https://, but is ${JSON.stringify(baseUrl)}`);
    }
    if (!apiKey) throw new ForgeError("there is no API key: give apiKey, or in Node.js set NEXA_FORGE_API_KEY");
    if (/[^!-~]/.test(apiKey.trim())) throw new ForgeError("the API key holds characters that no key has");
    this.baseUrl = baseUrl.replace(/(\/api)?\/*$/, "");
    this.#key = apiKey.trim();
    this.#timeoutMs = timeoutMs;
    this.#retries = retries;
  }

  get<T>(path: string, query?: object): Promise<T> {
    return this.call("GET", path, { query });
  }

  submit<T>(path: string, json: object, key?: string): Promise<T> {
    return this.call("POST", path, { json, idempotencyKey: key ?? hex(crypto.getRandomValues(new Uint8Array(16))) });
  }

  async call<T>(method: string, path: string, call: Call = {}): Promise<T> {
    const response = await this.open(method, path, call);
    try {
      const text = await response.text();
      return (text ? JSON.parse(text) : undefined) as T;
    } catch (cause) {
      throw new ForgeHTTPError(`${response.url} did not answer as Forge does`, response.status, [], { cause });
    }
  }

  /** Yields a response's body as it arrives. */
  async *stream(path: string, call: Call): AsyncGenerator<Uint8Array<ArrayBuffer>> {
    const reader = (await this.open("GET", path, call)).body?.getReader();
    try {
      for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) yield chunk.value;
    } catch (cause) {
      throw new ForgeHTTPError(`the answer from ${this.baseUrl} broke off`, undefined, [], { cause });
    } finally {
      await reader?.cancel().catch(() => undefined);
    }
  }

  /** Returns a successful response, whose body may still be arriving. */
  async open(method: string, path: string, call: Call): Promise<Response> {
    const json = call.json === undefined ? undefined : toJson(call.json);
    for (let tries = 0; ; tries++) {
      const last = tries >= this.#retries;
      let delay = (FIRST_DELAY_MS * 2 ** tries * (1 + Math.random())) / 2;
      const response = await this.#send(method, path, call, json).catch((cause: unknown) => {
        if (last || call.once) throw new ForgeHTTPError(`no answer from ${this.baseUrl}`, undefined, [], { cause });
      });
      if (response?.ok) {
        const ignored = response.headers.get("Forge-Ignored-Parameters");
        if (ignored) console.warn(`Forge ignored these parameters of ${path}: ${ignored}`);
        return response;
      }
      if (response) {
        const error = await errorOf(response);
        if (last || !(response.status === 429 || (response.status >= 500 && !call.once))) throw error;
        delay = Number(response.headers.get("Retry-After")) * 1000 || delay;
      }
      await pause(Math.min(delay, MAX_DELAY_MS));
    }
  }

  async #send(method: string, path: string, call: Call, json: string | undefined): Promise<Response> {
    const url = new URL(this.baseUrl + path);
    for (const [name, value] of Object.entries(call.query ?? {})) {
      if (value !== undefined && value !== null) url.searchParams.set(name, String(value));
    }
    const headers = new Headers({ Authorization: `Bearer ${this.#key}` });
    if (json !== undefined) headers.set("Content-Type", "application/json");
    if (call.idempotencyKey !== undefined) headers.set("Idempotency-Key", call.idempotencyKey);
    if (call.bytes !== undefined) headers.set("Content-Length", String(call.bytes));
    const limit = new AbortController();
    const timer = call.slow ? undefined : setTimeout(() => limit.abort(), this.#timeoutMs);
    // Node.js needs `duplex` to send a stream, and keeps all of it in memory if it may have to follow a redirect.
    const upload = call.content && { body: call.content(), duplex: "half", redirect: "error" as const };
    try {
      return await fetch(url, { method, headers, signal: limit.signal, body: json, ...upload });
    } finally {
      clearTimeout(timer);
    }
  }
}

async function errorOf(response: Response): Promise<ForgeHTTPError> {
  const text = await response.text().catch(() => "");
  if (text && response.headers.get("Content-Type")?.startsWith("application/problem+json")) {
    const problem = JSON.parse(text) as View<"ProblemView">;
    return new ForgeHTTPError(problem.detail, response.status, problem.errors);
  }
  return new ForgeHTTPError(`${response.url} answered ${response.status}: ${text.slice(0, 300)}`, response.status);
}
