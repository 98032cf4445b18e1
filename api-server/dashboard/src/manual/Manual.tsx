import type { ReactElement } from "react";
import { Layout } from "@/components/Layout";
import { Title } from "@/components/Page";
import { Sidebar } from "@/components/Sidebar";
import type { ManualPage } from "./pages";

export function Manual({ href, title, html, places }: ManualPage): ReactElement {
  return (
    <Layout sidebar={<Sidebar label="Manual" places={places} current={href} />}>
      <Title>{title}</Title>
      {/* eslint-disable-next-line react/no-danger -- the repository's own Markdown, rendered when Forge was built */}
      <article className="manual max-w-4xl" dangerouslySetInnerHTML={{ __html: html }} />
    </Layout>
  );
}
