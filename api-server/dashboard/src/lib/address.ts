import { useRouter } from "next/router";

export type Kind = "job" | "run" | "artifact" | "lineage" | "endpoint";

export function pageOf(kind: Kind, id: string): string {
  return `/dashboard/${kind}/${encodeURIComponent(id)}`;
}

interface Address {
  /** A part of the path or the query; empty where there is none. */
  get: (name: string) => string;
  /** Changes the query, so that a reload or a shared link shows the same. An empty value removes its name. */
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

/** The rows of the page that the address names, and one more, which says that there is another page. */
export function usePage(): { skip: number; limit: number } {
  const page = Math.max(1, Math.floor(Number(useAddress().get("page"))) || 1);
  return { skip: (page - 1) * PAGE_SIZE, limit: PAGE_SIZE + 1 };
}
