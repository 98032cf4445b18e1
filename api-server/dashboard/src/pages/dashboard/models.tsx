import Link from "next/link";
import { type ReactElement } from "react";
import { Card } from "@/components/Card";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { Table } from "@/components/Table";
import { Tabs } from "@/components/Tabs";
import { useAddress } from "@/lib/address";
import { getModels } from "@/lib/api";
import { NONE, number, time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { Versions } from "@/models/Versions";
import { getRegisteredModels } from "@/models/api";

function Registered(): ReactElement {
  const chosen = useAddress().get("model");
  const load = useLoad(getRegisteredModels, []);
  return (
    <>
      <Card title="Your models">
        <Loaded from={load}>
          {(models) => (
            <Table
              label="Registered models"
              rows={models}
              empty={
                <>
                  No model is registered yet. A <code>register</code> step or <code>forge registry register</code> gives
                  a checkpoint a name and a version.
                </>
              }
              columns={[
                {
                  title: "Model",
                  kind: "name",
                  cell: ({ name }) => (
                    <Link className="link" aria-current={name === chosen} href={{ query: { model: name } }}>
                      {name}
                    </Link>
                  ),
                },
                { title: "Latest version", kind: "number", cell: (model) => model.latest_version },
                {
                  title: "Tags",
                  kind: "prose",
                  cell: (model) =>
                    Object.entries(model.tags)
                      .map(([tag, version]) => `${tag}: version ${version}`)
                      .join("\n") || NONE,
                },
                { title: "Registered", cell: (model) => time(model.updated_at) },
              ]}
            />
          )}
        </Loaded>
      </Card>
      {load.data?.some(({ name }) => name === chosen) && <Versions name={chosen} />}
    </>
  );
}

function Catalogue(): ReactElement {
  return (
    <Card title="Models to start from">
      <Loaded from={useLoad(getModels, [])}>
        {(models) => (
          <Table
            label="Catalogue"
            rows={models}
            empty="The catalogue is empty."
            columns={[
              {
                title: "Model",
                kind: "name",
                cell: (model) => model.name + (model.teacher_only ? " (only as a teacher)" : ""),
              },
              {
                title: "Parameters, in millions",
                kind: "number",
                cell: ({ about }) => number(about?.parameters && Math.round(about.parameters / 1e6)),
              },
              { title: "Least memory, GB", kind: "number", cell: (model) => number(model.memory_gb?.bf16) },
              { title: "Licence", cell: ({ about }) => (about?.license ?? NONE) + (about?.gated ? ", gated" : "") },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}

export default function Models(): ReactElement {
  return (
    <Page title="Models">
      <Tabs label="Kinds of model">{{ Registry: <Registered />, Catalogue: <Catalogue /> }}</Tabs>
    </Page>
  );
}
