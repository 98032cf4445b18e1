import Link from "next/link";
import type { ReactElement } from "react";
import { type Kind, pageOf } from "@/lib/address";
import { NONE } from "@/lib/formatters";

export function IdLink({ kind, id }: { kind: Kind; id: string | null | undefined }): ReactElement {
  return id ? (
    <Link href={pageOf(kind, id)} prefetch={false} className="link id">
      {id}
    </Link>
  ) : (
    <>{NONE}</>
  );
}
