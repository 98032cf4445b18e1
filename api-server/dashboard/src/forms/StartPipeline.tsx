import type { ComponentProps, ReactElement } from "react";
import { Card } from "@/components/Card";
import { Loaded } from "@/components/Loaded";
import { pageOf, useAddress } from "@/lib/address";
import { estimateRun, getPipelines, startPipeline, startRun } from "@/lib/api";
import { useLoad } from "@/lib/load";
import { fieldsOfPipeline, type PipelineSpec } from "./fields";
import { StartForm } from "./StartForm";

export interface Template {
  name: string;
  spec: PipelineSpec;
}

/** No pipeline's name has a colon, so a stored one can share its name with a template. */
const TEMPLATE = "template:";

export function StartPipeline({
  templates,
  input,
}: { templates: Template[] } & Pick<ComponentProps<typeof StartForm>, "input">): ReactElement {
  const address = useAddress();
  const wanted = address.get("pipeline") || TEMPLATE + (input ? "bring-your-own-data" : "quickstart");
  return (
    <Card title="A pipeline">
      <Loaded from={useLoad(getPipelines, [])}>
        {(stored) => {
          const groups = {
            "Your pipelines": stored.map(({ name, spec }) => ({ id: name, name, spec: spec as PipelineSpec })),
            Templates: templates.map((template) => ({ ...template, id: TEMPLATE + template.name })),
          };
          const chosen = Object.values(groups)
            .flat()
            .find((each) => each.id === wanted);
          return (
            <>
              <div className="flex flex-wrap items-center gap-x-4 gap-y-2">
                <select
                  aria-label="Pipeline"
                  className="input w-auto max-w-full"
                  value={wanted}
                  onChange={(event) => address.set({ pipeline: event.target.value })}
                >
                  {!chosen && <option>{wanted}</option>}
                  {Object.entries(groups)
                    .filter(([, members]) => members.length > 0)
                    .map(([label, members]) => (
                      <optgroup key={label} label={label}>
                        {members.map(({ id, name }) => (
                          <option key={id} value={id}>
                            {name}
                          </option>
                        ))}
                      </optgroup>
                    ))}
                </select>
                <p className="min-w-0 text-sm wrap-anywhere text-slate-300">
                  {chosen ? chosen.spec.description : "There is no pipeline of this name."}
                </p>
              </div>
              {chosen && (
                <StartForm
                  key={wanted}
                  fields={fieldsOfPipeline(chosen.spec)}
                  input={input}
                  estimate={(body) => estimateRun(chosen.name, chosen.spec, body)}
                  start={async (body, key) => {
                    const run = await (wanted.startsWith(TEMPLATE)
                      ? startRun(chosen.name, chosen.spec, body, key)
                      : startPipeline(chosen.name, body, key));
                    return pageOf("run", run.run_id);
                  }}
                />
              )}
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}
