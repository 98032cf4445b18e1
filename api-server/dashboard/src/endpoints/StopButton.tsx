import { useRouter } from "next/router";
import type { ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import { stopEndpoint } from "@/lib/api";

export function StopButton({ endpoint }: { endpoint: string }): ReactElement {
  const router = useRouter();
  return (
    <ActionButton
      work={() => stopEndpoint(endpoint).then(() => router.replace("/dashboard/endpoints"))}
      confirm={{
        question: `Stop ${endpoint}?`,
        effect: "Its URL stops answering and its billing ends. The checkpoint stays, and can be deployed again.",
      }}
    >
      Stop endpoint
    </ActionButton>
  );
}
