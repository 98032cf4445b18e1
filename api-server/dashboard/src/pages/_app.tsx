import type { AppProps } from "next/app";
import Head from "next/head";
import type { ReactElement } from "react";
import { Boundary } from "@/components/Boundary";
import { Dashboard } from "@/components/Dashboard";
import "@/styles.css";

export default function App({ Component, pageProps, router }: AppProps<object>): ReactElement {
  // With the key, going from one job to another starts the page afresh.
  const page = (
    <Boundary key={`${router.pathname} ${String(router.query.id)}`}>
      <Component {...pageProps} />
    </Boundary>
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
