import { useRouter } from "next/router";
import { type ReactElement, useEffect } from "react";
import { Layout } from "@/components/Layout";
import { Loading } from "@/components/Loaded";
import { SignIn } from "@/components/SignIn";
import { redeemLink } from "@/lib/api";
import { useAction } from "@/lib/load";
import { useSession } from "@/lib/session";

/** Redeems a one-time link. A user who is already signed in continues even if the link has been used. */
export default function SignInPage(): ReactElement {
  const router = useRouter();
  const session = useSession();
  const { busy, error, run } = useAction();
  useEffect(() => {
    const code = location.hash.slice(1);
    if (code) run(() => redeemLink(code).finally(() => history.replaceState(history.state, "", location.pathname)));
  }, [run]);
  useEffect(() => {
    if (session && !busy && !location.hash) void router.replace("/dashboard");
  }, [session, busy, router]);
  return <Layout>{session === null && !busy ? <SignIn problem={error} /> : <Loading />}</Layout>;
}
