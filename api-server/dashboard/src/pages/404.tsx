import Link from "next/link";
import type { ReactElement } from "react";
import { Layout } from "@/components/Layout";
import { Page } from "@/components/Page";

export default function NotFound(): ReactElement {
  return (
    <Layout>
      <Page title="There is no such page">
        <p>
          Go to{" "}
          <Link className="link" href="/dashboard">
            the dashboard
          </Link>{" "}
          or{" "}
          <Link className="link" href="/docs">
            the manual
          </Link>
          .
        </p>
      </Page>
    </Layout>
  );
}
