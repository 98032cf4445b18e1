import type { ReactElement } from "react";
import { DescriptionList } from "@/components/DescriptionList";
import { IdLink } from "@/components/IdLink";
import type { Kind } from "@/lib/address";
import type { Artifact } from "@/lib/api";
import { value } from "@/lib/formatters";

const MAX_LINKS = 5;

/** Shows an artifact's provenance from its manifest. */
export function Manifest({ artifact }: { artifact: Artifact }): ReactElement {
  const manifest = (artifact.manifest ?? {}) as Record<string, unknown>;
  const text = (name: string): string | undefined => (manifest[name] == null ? undefined : value(manifest[name]));
  const hash = (name: string): ReactElement | undefined =>
    text(name) ? (
      <span className="id" title={text(name)}>
        {text(name)?.slice(0, 16)}…
      </span>
    ) : undefined;
  function links(name: string, kind: Kind): ReactElement | undefined {
    const ids = Array.isArray(manifest[name]) ? manifest[name].map(value) : [];
    if (ids.length === 0) return undefined;
    return (
      <ul className="space-y-1">
        {ids.slice(0, MAX_LINKS).map((id) => (
          <li key={id}>
            <IdLink kind={kind} id={id} />
          </li>
        ))}
        {ids.length > MAX_LINKS && <li>and {ids.length - MAX_LINKS} more</li>}
      </ul>
    );
  }
  return (
    <DescriptionList>
      {{
        "Made by": links("source_jobs", "job"),
        "Made from": links("source_artifacts", "artifact"),
        Source: text("source"),
        Tenant: text("user_id"),
        "Base model": text("base_model"),
        Rows: text("num_rows"),
        "Training steps": text("training_steps"),
        Seed: text("seed"),
        "Content hash": hash("content_hash"),
        "Code version": hash("code_version"),
        "Git commit": hash("git_commit"),
      }}
    </DescriptionList>
  );
}
