import Link from "next/link";
import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Empty } from "@/components/Loaded";

/** Stands in for the rows of a file that no stage has read yet. */
export function UnreadRows({ dataset }: { dataset: string }): ReactElement {
  return (
    <Card title="Rows">
      <Empty>
        This file is stored as it came.{" "}
        <Link className="link" href={`/dashboard/start?tab=job&stage=audit&dataset=${dataset}`}>
          Audit it
        </Link>{" "}
        to flag its bad rows, and to search and correct them.
      </Empty>
    </Card>
  );
}
