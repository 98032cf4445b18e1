import { useRouter } from "next/router";
import { type ReactElement, useState } from "react";
import { Alert } from "@/components/Alert";
import { Note } from "@/components/Note";
import { getEndpoints, type RunEstimate } from "@/lib/api";
import { newIdempotencyKey } from "@/lib/jobs";
import { useAction } from "@/lib/load";
import { EstimateTable } from "./EstimateTable";

export interface Quote {
  estimate: RunEstimate;
  /** These endpoints exist already, and the work would deploy to them. */
  replaced: string[];
  key: string;
}

export async function quoteOf(estimate: RunEstimate, endpoints: string[]): Promise<Quote> {
  const live = endpoints.length > 0 ? await getEndpoints() : [];
  const replaced = live.map(({ name }) => name).filter((name) => endpoints.includes(name));
  return { estimate, replaced, key: newIdempotencyKey() };
}

/** Shows the price and what would be replaced, and then starts the work. `start` returns the URL of its page. */
export function Launch({ quote, start }: { quote: Quote; start: (key: string) => Promise<string> }): ReactElement {
  const router = useRouter();
  const action = useAction();
  const [agreed, setAgreed] = useState(false);
  const names = quote.replaced.join(" and ");
  const ready = agreed || !names;
  return (
    <div className="space-y-4">
      <EstimateTable estimate={quote.estimate} />
      {names && (
        <Note>
          The endpoint {names} is serving a model, which this would replace. To keep both, give another endpoint name.
          <label className="mt-2 flex items-center gap-2">
            <input type="checkbox" checked={agreed} onChange={({ target }) => setAgreed(target.checked)} />
            Replace the live model
          </label>
        </Note>
      )}
      <Alert error={action.error} />
      <button
        type="button"
        className="primary"
        aria-disabled={action.busy || !ready}
        onClick={() => ready && action.run(async () => router.push(await start(quote.key)))}
      >
        Start
      </button>
    </div>
  );
}
