import type { AppProps } from "next/app";
import Head from "next/head";
import type { ReactElement } from "react";
import { ErrorBoundary } from "@/components/ErrorBoundary";
import { Dashboard } from "@/components/Dashboard";
import "@/styles.css";

export default function App({ Component, pageProps, router }: AppProps<object>): ReactElement {
  // The key remounts the page when navigating from one job to another.
  const page = (
    <ErrorBoundary key={`${router.pathname} ${String(router.query.id)}`}>
      <Component {...pageProps} />
    </ErrorBoundary>
  );
  return (
    <>
      <Head>
        <title>Nexa Forge</title>
        <meta name="viewport" content="width=device-width, initial-scale=1" />
      </Head>
      {/^\/(dashboard|settings)/.test(router.pathname) ? <Dashboard>{page}</Dashboard> : page}
    </>
  );
}
