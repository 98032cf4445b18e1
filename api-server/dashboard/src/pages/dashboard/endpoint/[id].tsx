import Link from "next/link";
import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { DescriptionList } from "@/components/DescriptionList";
import { IdLink } from "@/components/IdLink";
import { Empty, Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { Tabs } from "@/components/Tabs";
import { Captures } from "@/endpoints/Captures";
import { Chat } from "@/endpoints/Chat";
import { Rollout } from "@/endpoints/Rollout";
import { Snippets } from "@/endpoints/Snippets";
import { StopButton } from "@/endpoints/StopButton";
import { pageOf, useAddress } from "@/lib/address";
import { getEndpoints } from "@/lib/api";
import { useLoad } from "@/lib/load";
import { ErasureMark } from "@/storage/ErasureMark";

export default function EndpointPage(): ReactElement {
  const name = useAddress().get("id");
  const load = useLoad(getEndpoints, [], { every: 3000 });
  const endpoint = load.data?.find((each) => each.name === name);
  const actions = endpoint && (
    <>
      <Link className="button" href={pageOf("lineage", name)}>
        Lineage
      </Link>
      <Link className="button" href={`/dashboard/playground?left=${name}`}>
        Playground
      </Link>
      <StopButton endpoint={name} />
    </>
  );
  return (
    <Page title="Endpoint" id={name} actions={actions}>
      <Loaded from={load}>
        {() =>
          endpoint ? (
            <>
              <ErasureMark id={endpoint.erasure_id} />
              <Card>
                <DescriptionList>
                  {{
                    Status: <StatusBadge status={endpoint.status} />,
                    Checkpoint: <IdLink kind="artifact" id={endpoint.checkpoint_id} />,
                    Region: endpoint.region,
                    Message: endpoint.message,
                  }}
                </DescriptionList>
              </Card>
              <Tabs label="Views of the endpoint">
                {{
                  Chat: (
                    <>
                      <Chat endpoint={name} />
                      <Snippets
                        baseUrl={endpoint.inference_url}
                        body={{ model: name, messages: [{ role: "user", content: "Hello" }] }}
                      />
                    </>
                  ),
                  Versions: <Rollout name={name} />,
                  Requests: <Captures name={name} />,
                }}
              </Tabs>
            </>
          ) : (
            <Card>
              <Empty>
                There is no endpoint {name}; it may have been stopped.{" "}
                <Link className="link" href="/dashboard/endpoints">
                  See those that there are
                </Link>
              </Empty>
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}
