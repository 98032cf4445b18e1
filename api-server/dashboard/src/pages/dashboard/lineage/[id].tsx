import { type ReactElement, useState } from "react";
import { LineageGraph } from "@/artifacts/LineageGraph";
import { ActionButton } from "@/components/ActionButton";
import { Alert } from "@/components/Alert";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { useAddress } from "@/lib/address";
import { getLineage, verifyLineage } from "@/lib/api";
import { useLoad } from "@/lib/load";

export default function LineagePage(): ReactElement {
  const id = useAddress().get("id");
  const load = useLoad(getLineage, [id]);
  const [verified, setVerified] = useState<Awaited<ReturnType<typeof verifyLineage>>>();
  const findings = verified?.artifacts.flatMap((artifact) =>
    artifact.findings.map((finding) => `${artifact.artifact_id}: ${finding.message}`),
  );
  return (
    <Page
      title="Lineage of"
      id={id}
      actions={
        !!load.data?.subjects.length && (
          <ActionButton work={async () => setVerified(await verifyLineage(id))}>Verify the hashes</ActionButton>
        )
      }
    >
      {verified &&
        (findings?.length ? (
          <Alert error={new Error(findings.join("\n"))} />
        ) : (
          <p role="status" className="text-sm text-emerald-300">
            Every file of this, and of all that it was made from, is as it was stored.
          </p>
        ))}
      <Loaded from={load}>{(lineage) => <LineageGraph lineage={lineage} />}</Loaded>
    </Page>
  );
}
