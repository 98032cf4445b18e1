import type { ReactElement } from "react";
import { type Artifact, fileUrl } from "@/lib/api";

/** Downloads an artifact's single file directly, or several files as a ZIP archive. */
export function Download({ artifact, className }: { artifact: Artifact; className: string }): ReactElement | null {
  const {
    artifact_id: id,
    files: [first, second],
  } = artifact;
  if (!first) return null;
  return (
    <a
      className={className}
      href={second ? `/api/artifacts/${id}/archive` : fileUrl(id, first.path)}
      download={second ? `${id}.zip` : first.path}
    >
      Download
    </a>
  );
}
