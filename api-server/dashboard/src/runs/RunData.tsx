import Link from "next/link";
import type { ReactElement } from "react";
import { type Contexts, fileName, useArtifactContexts } from "@/artifacts/names";
import { pageOf } from "@/lib/address";
import type { Run } from "@/lib/api";

const isId = (source: string): boolean => /^[a-z]+_[0-9a-f]+$/.test(source);

/** Loads the file names of these runs' data. Until then, and if that fails, ids stand in for them. */
export function useDataNames(runs: Run[]): Contexts | undefined {
  return useArtifactContexts(runs.flatMap((run) => run.data.map((file) => file.source).filter(isId))).data;
}

export function RunData({ files, names }: { files: Run["data"]; names: Contexts | undefined }): ReactElement {
  return (
    <ul>
      {files.map(({ source, held_out }) => (
        <li key={source}>
          {isId(source) ? (
            <Link className="link" prefetch={false} href={pageOf("artifact", source)}>
              {fileName(names?.get(source)) ?? source}
            </Link>
          ) : (
            source
          )}
          {held_out && <span className="text-muted"> (held out)</span>}
        </li>
      ))}
    </ul>
  );
}
