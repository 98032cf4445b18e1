import { useRouter } from "next/router";

export type Kind = "job" | "run" | "artifact" | "lineage" | "endpoint";

export function pageOf(kind: Kind, id: string): string {
  return `/dashboard/${kind}/${encodeURIComponent(id)}`;
}

interface Address {
  /** Returns a path or query parameter, or an empty string if it is absent. */
  get: (name: string) => string;
  /** Changes the query, so that a reload or a shared link shows the same view. An empty value removes the parameter. */
  set: (changes: Record<string, string>) => void;
}

export function useAddress(): Address {
  const router = useRouter();
  return {
    get: (name) => [router.query[name] ?? ""].flat()[0] ?? "",
    set: (changes) => {
      const query = Object.fromEntries(Object.entries({ ...router.query, ...changes }).filter(([, value]) => value));
      void router.replace({ pathname: router.pathname, query }, undefined, { shallow: true, scroll: false });
    },
  };
}

export const PAGE_SIZE = 50;

/** Returns the range of the URL's page, plus one row that shows whether there is a next page. */
export function usePage(): { skip: number; limit: number } {
  const page = Math.max(1, Math.floor(Number(useAddress().get("page"))) || 1);
  return { skip: (page - 1) * PAGE_SIZE, limit: PAGE_SIZE + 1 };
}
