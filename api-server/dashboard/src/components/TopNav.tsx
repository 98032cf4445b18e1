import Link from "next/link";
import type { ReactElement } from "react";
import { signOut } from "@/lib/api";
import { useSession } from "@/lib/session";
import { ActionButton } from "./ActionButton";
import { Logo } from "./Logo";
import { TenantChoice } from "./TenantChoice";

export function TopNav(): ReactElement {
  const session = useSession();
  return (
    <header className="border-line flex min-h-15 flex-wrap items-center justify-between gap-x-6 gap-y-2 border-b px-4 py-3 md:px-6">
      <Logo />
      <nav aria-label="Site" className="flex flex-wrap items-center gap-x-5 gap-y-2 text-sm">
        <Link href="/dashboard" className="hover:text-accent">
          Dashboard
        </Link>
        <Link href="/docs" className="hover:text-accent">
          Docs
        </Link>
        {session && (
          <>
            <TenantChoice session={session} />
            <ActionButton work={signOut}>Sign out</ActionButton>
          </>
        )}
      </nav>
    </header>
  );
}
