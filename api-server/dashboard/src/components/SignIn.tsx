import { type ReactElement, useState } from "react";
import { getSignInOptions, signIn } from "@/lib/api";
import { useAction, useLoad } from "@/lib/load";
import { whySessionEnded } from "@/lib/session";
import { Alert } from "./Alert";
import { Card } from "./Card";
import { Page } from "./Page";

export function SignIn({ problem }: { problem?: Error }): ReactElement {
  const [key, setKey] = useState("");
  const action = useAction();
  const loginUrl = useLoad(getSignInOptions, []).data?.login_url;
  return (
    <div className="mx-auto mt-6 max-w-md">
      <Page title="Sign in">
        {loginUrl && (
          <a className="primary block text-center" href={loginUrl}>
            Continue with single sign-on
          </a>
        )}
        <Card>
          <form
            className="space-y-4"
            onSubmit={(event) => {
              event.preventDefault();
              action.run(() => signIn(key.trim()));
            }}
          >
            <label className="block space-y-1 text-sm">
              <span className="block">API key</span>
              <input
                className="input font-mono"
                type="password"
                autoComplete="current-password"
                required
                pattern="\s*[!-~]+\s*"
                placeholder="nexa_…"
                value={key}
                onChange={(event) => setKey(event.target.value)}
              />
            </label>
            <Alert error={action.error ?? problem ?? whySessionEnded()} />
            <button className="primary w-full" aria-disabled={action.busy}>
              Sign in
            </button>
          </form>
        </Card>
        <p className="text-muted text-sm leading-6">
          On your own machine, open the link that <code>forge up</code> printed, or get another from{" "}
          <code>forge key link</code>. On a cluster, your administrator gives you your tenant’s first key.
        </p>
      </Page>
    </div>
  );
}
