import { useCallback, useRef, useState } from "react";
import useSWR, { type SWRConfiguration, useSWRConfig } from "swr";
import { ApiError } from "./http";

export const LOADING: SWRConfiguration = {
  dedupingInterval: 300,
  // SWR would silently stop polling when the browser is offline, and leave old data looking current.
  isOnline: () => true,
  // Only transient errors are retried.
  shouldRetryOnError: (error) => !(error instanceof ApiError) || error.status < 400 || error.status >= 429,
  onErrorRetry: (_error, _key, _config, again) => void setTimeout(() => void again(), 3000),
};

/** A poll that hangs would hold back all later ones. */
const POLL_TIMEOUT_MILLIS = 30_000;

function inTime<T>(answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new ApiError("the server does not answer", 0)), POLL_TIMEOUT_MILLIS);
    void answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export interface Load<T> {
  data: T | undefined;
  error: Error | undefined;
  reload: () => void;
}

interface Options<T> {
  /** This is the polling interval in milliseconds, or 0 for none. A function must be stable across renders. */
  every?: number | ((latest: T | undefined) => number);
  /** A change of this value triggers a reload, during which the stale data is shown. */
  version?: string;
}

export function useLoad<Arguments extends unknown[], T>(
  load: (...given: Arguments) => Promise<T>,
  given: NoInfer<Arguments>,
  { every = 0, version }: Options<NoInfer<T>> = {},
): Load<T> {
  const fetcher = (): Promise<T> => (every === 0 ? load(...given) : inTime(load(...given)));
  const { data, error, mutate } = useSWR<T, Error>([load, given, version], fetcher, {
    refreshInterval: every,
    revalidateOnFocus: every !== 0,
    keepPreviousData: version !== undefined,
  });
  return { data, error, reload: () => void mutate() };
}

export interface Action {
  busy: boolean;
  error: Error | undefined;
  /** Runs one action at a time. */
  run: (work: () => Promise<unknown>) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  const running = useRef(false);
  const run = useCallback((work: () => Promise<unknown>) => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    void work()
      .then(
        () => setState({ busy: false }),
        (error: Error) => setState({ busy: false, error }),
      )
      .finally(() => (running.current = false));
  }, []);
  return { busy: state.busy, error: state.error, run };
}

/** Reloads all of the page's data. */
export function useRefresh(): () => Promise<unknown> {
  const { mutate } = useSWRConfig();
  return () => mutate(() => true);
}
