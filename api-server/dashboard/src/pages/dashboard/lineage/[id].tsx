import { type ReactElement, useState } from "react";
import { LineageGraph } from "@/artifacts/LineageGraph";
import { Verification } from "@/artifacts/Verification";
import { ActionButton } from "@/components/ActionButton";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { useAddress } from "@/lib/address";
import { getLineage, type Verified, verifyLineage } from "@/lib/api";
import { useLoad } from "@/lib/load";

export default function LineagePage(): ReactElement {
  const id = useAddress().get("id");
  const load = useLoad(getLineage, [id]);
  const [check, setCheck] = useState<{ result: Verified; at: string }>();
  async function verify(): Promise<void> {
    // An earlier result must not stand in for a check that fails.
    setCheck(undefined);
    setCheck({ result: await verifyLineage(id), at: new Date().toISOString() });
  }
  return (
    <Page
      title="Lineage of"
      id={id}
      actions={!!load.data?.subjects.length && <ActionButton work={verify}>Verify the hashes</ActionButton>}
    >
      {check && <Verification {...check} />}
      <Loaded from={load}>{(lineage) => <LineageGraph lineage={lineage} />}</Loaded>
    </Page>
  );
}
