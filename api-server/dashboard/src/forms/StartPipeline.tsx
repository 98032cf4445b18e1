import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Loaded } from "@/components/Loaded";
import { pageOf, useAddress } from "@/lib/address";
import { estimateRun, getPipelines, getRunSource, type RunSource, startPipeline, startRun } from "@/lib/api";
import { value } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import {
  endpointField,
  fieldsOfPipeline,
  type Input,
  type PipelineSpec,
  prefilled,
  slotOf,
  type Texts,
} from "./fields";
import { StartForm } from "./StartForm";
import { inTermsOfFields, resolvedSteps, withEndpoint } from "./steps";

export interface Template {
  name: string;
  spec: PipelineSpec;
}

/** The server runs a stored pipeline as it is, and the form sends any other's spec along. */
type Option = Template & { id: string; stored?: boolean };

/** No pipeline's name has a colon, so a stored one can share its name with a template. */
const TEMPLATE = "template:";
const RUN = "run:";

const getChoices = (run: string): Promise<[Awaited<ReturnType<typeof getPipelines>>, RunSource | undefined]> =>
  Promise.all([getPipelines(), run ? getRunSource(run) : undefined]);

function textsOf({ spec, params, variants, no_cache }: RunSource): Texts {
  const given = { params, variants, no_cache: no_cache || undefined };
  return Object.fromEntries(
    fieldsOfPipeline(spec as PipelineSpec).flatMap((field) => {
      const old = field.path.reduce<unknown>((outer, name) => (outer as Record<string, unknown> | null)?.[name], given);
      return old == null ? [] : [[slotOf(field), value(old)]];
    }),
  );
}

function PipelineForm({ chosen, input, old }: { chosen: Option; input?: Input; old?: RunSource }): ReactElement {
  const { name, spec, stored } = chosen;
  const fields = [...fieldsOfPipeline(spec), ...(stored ? [] : endpointField(name, spec))];
  const mended = (error: unknown): never => {
    throw inTermsOfFields(error, spec);
  };
  return (
    <StartForm
      work={chosen}
      fields={fields}
      initial={old ? textsOf(old) : prefilled(fields, input)}
      steps={(body) => resolvedSteps(withEndpoint(spec, body.endpoint), body)}
      estimate={({ endpoint, ...body }) => estimateRun(name, withEndpoint(spec, endpoint), body).catch(mended)}
      start={async ({ endpoint, ...body }, key) => {
        const run = stored ? startPipeline(name, body, key) : startRun(name, withEndpoint(spec, endpoint), body, key);
        return pageOf("run", (await run.catch(mended)).run_id);
      }}
    />
  );
}

export function StartPipeline({ templates, input }: { templates: Template[]; input?: Input }): ReactElement {
  const address = useAddress();
  const edited = address.get("edit");
  const usual = edited ? RUN + edited : TEMPLATE + (input ? "bring-your-own-data" : "quickstart");
  const wanted = address.get("pipeline") || usual;
  return (
    <Card title="A pipeline">
      <Loaded from={useLoad(getChoices, [edited])}>
        {([stored, old]) => {
          const groups: Record<string, Option[]> = {
            [`As in ${edited}`]: old ? [{ id: RUN + edited, name: old.name, spec: old.spec as PipelineSpec }] : [],
            "Your pipelines": stored.map(({ name, spec }) => ({
              id: name,
              name,
              spec: spec as PipelineSpec,
              stored: true,
            })),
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
              {chosen && <PipelineForm key={edited} chosen={chosen} input={input} old={old} />}
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}
