import { useRouter } from "next/router";
import type { ReactElement } from "react";
import useSWR from "swr";
import { changeTenant, getIdentity } from "@/lib/api";
import { LOADING, useAction } from "@/lib/load";
import type { Session } from "@/lib/session";
import { Alert } from "./Alert";

/** Shows who is signed in and where, and lets a person with several tenants choose. */
export function TenantChoice({ session }: { session: Session }): ReactElement {
  const router = useRouter();
  const action = useAction();
  const identity = useSWR(["identity", session.csrf_token], getIdentity, LOADING).data;
  return (
    <>
      {identity?.person && <span className="text-muted max-w-40 truncate">{identity.person}</span>}
      {identity && identity.tenants.length > 1 ? (
        <select
          aria-label="Tenant"
          className="input w-auto max-w-40"
          value={session.user_id}
          // The page's ids belong to the tenant that is left.
          onChange={({ target: { value } }) =>
            action.run(() => router.push("/dashboard").then(() => changeTenant(value)))
          }
        >
          {identity.tenants.map((tenant) => (
            <option key={tenant}>{tenant}</option>
          ))}
        </select>
      ) : (
        <span className="text-muted max-w-16 truncate sm:max-w-48" title={`Signed in to ${session.user_id}`}>
          {session.user_id}
        </span>
      )}
      <Alert error={action.error} />
    </>
  );
}
