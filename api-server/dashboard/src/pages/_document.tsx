import { Head, Html, Main, NextScript } from "next/document";
import type { ReactElement } from "react";

export default function Document(): ReactElement {
  return (
    <Html lang="en">
      <Head>
        <link rel="icon" href="/static/anvil.svg" />
      </Head>
      <body>
        <Main />
        <NextScript />
      </body>
    </Html>
  );
}
