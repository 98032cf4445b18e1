import type { ReactElement } from "react";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { CodeBlock } from "@/components/CodeBlock";
import { Loaded } from "@/components/Loaded";
import { Note } from "@/components/Note";
import { Launch, type Quote, quoteOf } from "@/forms/Launch";
import { linesOf } from "@/jobs/DataReport";
import { pageOf } from "@/lib/address";
import { estimateRun, startRun } from "@/lib/api";
import { count, number } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { HELD_BACK, MIN_ROWS, type Plan, requestOf } from "./plan";
import { getPreview, type Preview, withoutYamlAdvice } from "./preview";
import { Waiting } from "./Waiting";

const getQuote = async (plan: Plan, gpu: boolean): Promise<Quote> =>
  quoteOf(await estimateRun(plan.endpoint, ...requestOf(plan, gpu)), [plan.endpoint]);

function problemOf(preview: Preview): Error | undefined {
  if (preview.unreadable) return new Error(`${withoutYamlAdvice(preview.unreadable)}.`);
  if (preview.unsuitable) return new Error(`${preview.unsuitable}. Choose other columns, or another task.`);
  return preview.usable_rows < MIN_ROWS
    ? new Error(`Only ${count(preview.usable_rows, "row")} can be used. Training and scoring need ${MIN_ROWS}.`)
    : undefined;
}

function Example({ example }: { example: NonNullable<Preview["example"]> }): ReactElement {
  return (
    <>
      <div className="grid gap-4 lg:grid-cols-2">
        <CodeBlock label={`The model is given (${example.source})`}>{example.prompt}</CodeBlock>
        <CodeBlock label="It learns to answer">{example.answer}</CodeBlock>
      </div>
      {example.text && (
        <CodeBlock label={`In the model’s template: ${count(example.tokens ?? 0, "token")}`}>{example.text}</CodeBlock>
      )}
      {example.warnings.map((warning) => (
        <Note key={warning}>{warning}</Note>
      ))}
    </>
  );
}

function Priced({ plan, gpu }: { plan: Plan; gpu: boolean }): ReactElement {
  const start = async (key: string): Promise<string> =>
    pageOf("run", (await startRun(plan.endpoint, ...requestOf(plan, gpu), key)).run_id);
  return (
    <Loaded from={useLoad(getQuote, [plan, gpu])}>
      {(quote) => <Launch key={quote.key} quote={quote} start={start} />}
    </Loaded>
  );
}

/** Reads every row with exactly these choices, and offers Start only if training could use them. */
export function PlanCheck({ plan, gpu }: { plan: Plan; gpu: boolean }): ReactElement {
  const { dataset, columns, task, model } = plan;
  return (
    <Card title="A row as it will be trained">
      <Waiting
        from={useLoad(getPreview, [dataset, { columns, task, model }])}
        doing="Checking every row. This is free."
      >
        {(preview) => (
          <>
            {preview.example && <Example example={preview.example} />}
            <Alert error={problemOf(preview)} />
            {!problemOf(preview) && (
              <>
                <ul aria-label="Findings" className="list-disc space-y-1 pl-5 text-sm wrap-anywhere">
                  <li>
                    {number(preview.usable_rows)} of {count(preview.num_rows, "row")} can be used
                    {task === "classify" && `, with ${count(preview.labels ?? 0, "label")}`}. The run drops duplicates
                    and other bad rows, and holds {100 * HELD_BACK}% back to score the model.
                  </li>
                  {linesOf(preview.data).map((line) => (
                    <li key={line}>{withoutYamlAdvice(line)}</li>
                  ))}
                </ul>
                <Priced plan={plan} gpu={gpu} />
              </>
            )}
          </>
        )}
      </Waiting>
    </Card>
  );
}
