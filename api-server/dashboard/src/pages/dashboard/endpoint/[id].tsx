import Link from "next/link";
import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { CodeBlock } from "@/components/CodeBlock";
import { DescriptionList } from "@/components/DescriptionList";
import { IdLink } from "@/components/IdLink";
import { Empty, Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { Chat } from "@/endpoints/Chat";
import { StopButton } from "@/endpoints/StopButton";
import { pageOf, useAddress } from "@/lib/address";
import { getEndpoints } from "@/lib/api";
import { useLoad } from "@/lib/load";

function curl(url: string): string {
  return `curl ${url}/chat/completions \\
  -H "Authorization: Bearer $NEXA_FORGE_API_KEY" \\
  -d '{"model": "any", "messages": [{"role": "user", "content": "Hello"}]}'`;
}

export default function EndpointPage(): ReactElement {
  const name = useAddress().get("id");
  const load = useLoad(getEndpoints, [], { every: 3000 });
  const endpoint = load.data?.find((each) => each.name === name);
  const actions = endpoint && (
    <>
      <Link className="button" href={pageOf("lineage", name)}>
        Lineage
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
              <Chat endpoint={name} />
              <Card title="From a program">
                <CodeBlock label="A request with curl">{curl(endpoint.inference_url)}</CodeBlock>
              </Card>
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
