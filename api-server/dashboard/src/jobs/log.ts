import { useEffect, useState, useSyncExternalStore } from "react";
import { ApiError, lines, send } from "@/lib/http";
import type { Load } from "@/lib/load";

export const MAX_LINES = 200_000;
const RECONNECT_MILLIS = 3000;

export function logUrl(job: string, tail: number): string {
  return `/api/jobs/${encodeURIComponent(job)}/logs?tail=${tail}`;
}

function onVisibilityChange(changed: () => void): () => void {
  document.addEventListener("visibilitychange", changed);
  return () => document.removeEventListener("visibilitychange", changed);
}

/** Returns the tail of a job's log, and follows it while the job is live. */
export function useLog(job: string, live: boolean): Load<string[]> {
  const [data, setData] = useState<string[]>();
  const [error, setError] = useState<Error>();
  const [tries, setTries] = useState(0);
  // A browser opens six connections to a server at most, so hidden tabs must not hold them.
  const follow = useSyncExternalStore(onVisibilityChange, () => !document.hidden) && live;

  useEffect(() => {
    const stop = new AbortController();
    let timer: number | undefined;
    async function read(): Promise<void> {
      const response = await send(new Request(`${logUrl(job, MAX_LINES)}&follow=${follow}`, { signal: stop.signal }));
      setError(undefined);
      let all: string[] = [];
      for await (const batch of lines(response)) {
        all = all.concat(batch).slice(-MAX_LINES);
        if (follow) setData(all);
      }
      setData(all);
    }
    void read()
      .catch(
        (cause: unknown) => stop.signal.aborted || setError(cause instanceof ApiError ? cause : ApiError.unreachable()),
      )
      .then(() => {
        // A proxy or a restart may end the response before the job ends.
        if (follow && !stop.signal.aborted) timer = window.setTimeout(() => setTries(tries + 1), RECONNECT_MILLIS);
      });
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [job, follow, tries]);

  return { data: data ?? (live && !error ? [] : undefined), error, reload: () => setTries(tries + 1) };
}
