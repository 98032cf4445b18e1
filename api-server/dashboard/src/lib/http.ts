import type { components } from "./schema";
import { currentSession, setSession } from "./session";

type Problem = components["schemas"]["ProblemView"];

/** The server returned an error. Status 0 means that there was no response. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly fields: Problem["errors"] = [],
  ) {
    super(message);
  }

  static of(status: number, body: string): ApiError {
    try {
      // An endpoint's errors are in OpenAI's form.
      const problem = JSON.parse(body) as Partial<Problem>;
      return new ApiError(problem.detail ?? problem.error?.message ?? body, status, problem.errors);
    } catch {
      return new ApiError(`the server answered with status ${status}`, status);
    }
  }

  static unreachable(): ApiError {
    return new ApiError("the server cannot be reached", 0);
  }
}

export function sessionHeaders(): Record<string, string> {
  const session = currentSession();
  return session ? { "X-Forge-Csrf": session.csrf_token } : {};
}

/** Every request goes through here. It throws an ApiError for all but a success. */
export async function send(request: Request): Promise<Response> {
  for (const [name, value] of Object.entries(sessionHeaders())) request.headers.set(name, value);
  const response = await fetch(request).catch((cause: unknown) => {
    throw request.signal.aborted ? cause : ApiError.unreachable();
  });
  if (response.ok) return response;
  // Forge returns 403 both for an expired session and for a lack of permission.
  if (response.status === 403 && currentSession()) {
    const identity = await fetch("/api/auth/me");
    if (identity.status === 403) setSession(null, ApiError.of(403, await identity.text()));
  }
  throw ApiError.of(response.status, await response.text());
}

/** Yields a response's lines in batches as they arrive. */
export async function* lines(response: Response): AsyncGenerator<string[]> {
  if (!response.body) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  try {
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      const batch = (rest + piece.value).split("\n");
      rest = batch.pop() ?? "";
      yield batch;
    }
    if (rest) yield [rest];
  } finally {
    reader.cancel().catch(() => undefined);
  }
}
