import Link from "next/link";
import type { ReactElement } from "react";
import { pageOf } from "@/lib/address";
import type { Job } from "@/lib/api";

/** Links a completed job to the page where its result can be viewed or tried. */
export function Outcome({ job }: { job: Job }): ReactElement | null {
  const url = (job.result as { inference_url?: unknown } | null)?.inference_url;
  const endpoint = typeof url === "string" ? /\/endpoints\/[^/]+\/([^/]+)\/v1$/.exec(url)?.[1] : undefined;
  const links = [
    job.job_type === "audit" &&
      job.outputs.dataset && { text: "See the audit", href: pageOf("artifact", job.outputs.dataset) },
    job.job_type === "evaluate" &&
      job.outputs.report && { text: "See tuned beside base", href: pageOf("artifact", job.outputs.report) },
    job.job_type === "deploy" && endpoint && { text: "Chat with the model", href: pageOf("endpoint", endpoint) },
  ];
  const link = links.find(Boolean);
  return link ? (
    <Link className="primary" href={link.href}>
      {link.text}
    </Link>
  ) : null;
}
