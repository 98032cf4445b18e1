export { ForgeClient } from "./client.js";
export type { Endpoints } from "./endpoints.js";
export { ForgeError, ForgeHTTPError, WorkFailedError } from "./errors.js";
export type { ClientOptions } from "./transport.js";
export type * from "./types.js";
export type { WaitOptions } from "./waiting.js";
