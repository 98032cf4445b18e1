import { type ArtifactContext, getArtifactContexts } from "@/lib/api";
import { number } from "@/lib/formatters";
import { type Load, useLoad } from "@/lib/load";

const MAX_IDS_A_REQUEST = 100;

export type Contexts = Map<string, ArtifactContext>;

async function getContexts(ids: string[]): Promise<ArtifactContext[]> {
  const contexts: ArtifactContext[] = [];
  for (let from = 0; from < ids.length; from += MAX_IDS_A_REQUEST)
    contexts.push(...(await getArtifactContexts(ids.slice(from, from + MAX_IDS_A_REQUEST))));
  return contexts;
}

export function useArtifactContexts(ids: string[]): Load<Contexts> {
  // The constant version keeps the known names on the page while further ones load.
  const load = useLoad(getContexts, [[...new Set(ids)].sort()], { version: "" });
  // The map is made here, because SWR takes any two maps for equal.
  return { ...load, data: load.data && new Map(load.data.map((context) => [context.artifact_id, context])) };
}

/** Returns the name of the file that an artifact was uploaded or copied as. */
export function fileName(context: ArtifactContext | undefined): string | undefined {
  if (!context?.file_name) return undefined;
  return context.files > 1 ? `${context.file_name} and ${number(context.files - 1)} more` : context.file_name;
}
