import { type ReactElement, useEffect } from "react";
import { Layout } from "@/components/Layout";
import { Title } from "@/components/Page";
import { Sidebar } from "@/components/Sidebar";
import type { ManualPage } from "./pages";
import { MOVED_SECTIONS } from "./redirects";

function followMovedSection(): void {
  const target = MOVED_SECTIONS[location.pathname.replace(/\/$/, "") + location.hash];
  if (target) location.replace(target);
}

export function Manual({ href, title, html, navigation }: ManualPage): ReactElement {
  useEffect(() => {
    followMovedSection();
    addEventListener("hashchange", followMovedSection);
    return () => removeEventListener("hashchange", followMovedSection);
  }, []);
  return (
    <Layout sidebar={<Sidebar label="Manual" items={navigation} current={href} />}>
      <Title>{title}</Title>
      {/* eslint-disable-next-line react/no-danger -- the repository's own Markdown, rendered when Forge was built */}
      <article className="manual max-w-4xl" dangerouslySetInnerHTML={{ __html: html }} />
    </Layout>
  );
}
