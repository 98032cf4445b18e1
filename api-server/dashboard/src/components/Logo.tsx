import Link from "next/link";
import type { ReactElement } from "react";

export function Logo(): ReactElement {
  return (
    <Link href="/" className="flex items-center gap-2 text-lg font-semibold whitespace-nowrap">
      <span className="size-8 bg-[url(/static/anvil.svg)] bg-cover" />
      Nexa Forge
    </Link>
  );
}
