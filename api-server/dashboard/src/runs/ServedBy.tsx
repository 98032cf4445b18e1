import type { ReactElement } from "react";
import { IdLink } from "@/components/IdLink";
import { getEndpoints } from "@/lib/api";
import { useLoad } from "@/lib/load";

export interface Deployed {
  endpoint: string;
  checkpoint_id?: string | null;
}

/** Names the endpoint that a step deployed to, which may have been stopped or redeployed since. */
export function ServedBy({ deployed: { endpoint: name, checkpoint_id } }: { deployed: Deployed }): ReactElement {
  const endpoints = useLoad(getEndpoints, [], { every: 10_000 }).data;
  const endpoint = endpoints?.find((each) => each.name === name);
  if (endpoints && !endpoint) return <>Deployed to {name}, which has since been stopped.</>;
  return (
    <>
      Deployed to <IdLink kind="endpoint" id={name} />
      {endpoint?.checkpoint_id && endpoint.checkpoint_id !== checkpoint_id && (
        <>
          , whose model is now <IdLink kind="artifact" id={endpoint.checkpoint_id} />
        </>
      )}
      .
    </>
  );
}
