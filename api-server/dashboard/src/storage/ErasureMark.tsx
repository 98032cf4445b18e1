import Link from "next/link";
import { type ReactElement } from "react";
import { Notice } from "@/components/Notice";

export function ErasureMark({ id }: { id: string | null }): ReactElement | null {
  return id === null ? null : (
    <Notice>
      This model may have learnt a text that has since been{" "}
      <Link className="link" href={`/dashboard/storage?tab=erasure&erasure=${id}`}>
        erased
      </Link>
      . Train it again from the clean data.
    </Notice>
  );
}
