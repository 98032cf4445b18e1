import { readdirSync, readFileSync } from "node:fs";
import type { GetStaticProps } from "next";
import type { ReactElement } from "react";
import { parse } from "yaml";
import { Page } from "@/components/Page";
import { Tabs } from "@/components/Tabs";
import { StartJob } from "@/forms/StartJob";
import { StartPipeline, type Template } from "@/forms/StartPipeline";
import { useAddress } from "@/lib/address";
import { FromData } from "@/start/FromData";

export const getStaticProps: GetStaticProps<{ templates: Template[] }> = () => {
  const folder = "../../pipelines";
  const templates = readdirSync(folder)
    .filter((file) => file.endsWith(".yaml"))
    .sort()
    .map((file) => {
      const { metadata, spec } = parse(readFileSync(`${folder}/${file}`, "utf8"), { merge: true }) as {
        metadata: { name: string };
        spec: Template["spec"];
      };
      return { name: metadata.name, spec };
    });
  return { props: { templates } };
};

export default function Start({ templates }: { templates: Template[] }): ReactElement {
  const address = useAddress();
  const input = ["dataset", "checkpoint"].map((type) => ({ type, id: address.get(type) })).find(({ id }) => id);
  return (
    <Page title="Start work">
      <Tabs label="What to start" usual={address.get("pipeline") || address.get("edit") ? "pipeline" : "data"}>
        {{
          Data: <FromData />,
          Pipeline: <StartPipeline templates={templates} input={input} />,
          Job: <StartJob input={input} />,
        }}
      </Tabs>
    </Page>
  );
}
