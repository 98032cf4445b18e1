import type { LineageNode } from "@/lib/api";
import type { Contexts } from "./names";

export type DataRole = "training data" | "held-out data";

/**
 * Returns the role of each dataset that has one. Held-out data can be upstream of a model, as an audit compares with
 * it, so only the other edges lead to training data. A dataset that is used in both ways is training data.
 */
export function dataRoles(nodes: LineageNode[], contexts: Contexts): Map<string, DataRole> {
  const byId = new Map(nodes.map((node) => [node.artifact_id, node]));
  const heldOutOf = (id: string): string[] => contexts.get(id)?.held_out_sources ?? [];
  function withSources(ids: string[]): Set<string> {
    const found = new Set(ids);
    for (const id of found)
      for (const source of byId.get(id)?.source_artifacts ?? []) if (!heldOutOf(id).includes(source)) found.add(source);
    return found;
  }
  const training = withSources(
    nodes.filter((node) => node.artifact_type === "checkpoint").map((node) => node.artifact_id),
  );
  const heldOut = withSources([...byId.keys()].flatMap(heldOutOf));
  const roles = new Map<string, DataRole>();
  for (const { artifact_id: id, artifact_type: type } of nodes) {
    if (type !== "dataset") continue;
    if (training.has(id)) roles.set(id, "training data");
    else if (heldOut.has(id)) roles.set(id, "held-out data");
  }
  return roles;
}
