import { useRouter } from "next/router";
import type { ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import { pageOf } from "@/lib/address";
import { retryRun } from "@/lib/api";

/** Starts a new run of the same steps and opens it. Completed steps before `from` come from the cache. */
export function RerunButton({
  run,
  from,
  children,
}: {
  run: string;
  from: string | null;
  children: string;
}): ReactElement {
  const router = useRouter();
  return (
    <ActionButton work={async () => router.push(pageOf("run", (await retryRun(run, from)).run_id))}>
      {children}
    </ActionButton>
  );
}
