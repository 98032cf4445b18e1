import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { Loaded } from "@/components/Loaded";
import { pageOf, useAddress } from "@/lib/address";
import { estimateJob, getStages, startJob } from "@/lib/api";
import { useLoad } from "@/lib/load";
import { fieldsOfStage, type Input, prefilled } from "./fields";
import { StartForm } from "./StartForm";

const DEFAULT_STAGE = "audit";

export function StartJob({ input }: { input?: Input }): ReactElement {
  const name = useAddress().get("stage") || DEFAULT_STAGE;
  const stages = useLoad(getStages, []);
  const others = stages.data?.map((stage) => stage.name).filter((other) => other !== DEFAULT_STAGE) ?? [];
  return (
    <Card title="One job" actions={<Filter label="Stage" name="stage" choices={others} all={DEFAULT_STAGE} />}>
      <Loaded from={stages}>
        {(all) => {
          const stage = all.find((each) => each.name === name);
          if (!stage) return <p role="alert">There is no stage {name}.</p>;
          const fields = fieldsOfStage(stage);
          return (
            <StartForm
              key={name}
              work={{ id: name, name }}
              fields={fields}
              initial={prefilled(fields, input)}
              // A job's body has its inputs and its parameters side by side.
              steps={(body) => [{ id: "job", uses: name, in: body, params: body }]}
              estimate={async (body) => {
                const figure = await estimateJob(name, body);
                return {
                  total_cost_usd: figure.cost_usd ?? 0,
                  complete: figure.cost_usd !== null,
                  steps: { [name]: figure },
                };
              }}
              start={async (body, key) => pageOf("job", (await startJob(name, body, key)).job_id ?? "")}
            />
          );
        }}
      </Loaded>
    </Card>
  );
}
