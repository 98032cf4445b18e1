import { type ReactElement, useState } from "react";
import type { UploadState } from "@/artifacts/UploadButton";
import { Alert } from "@/components/Alert";
import { Note } from "@/components/Note";
import type { Body, RunEstimate } from "@/lib/api";
import { ApiError } from "@/lib/http";
import { useAction, useLoad } from "@/lib/load";
import { FirstRows } from "@/start/FirstRows";
import { getPreview, type Preview } from "@/start/preview";
import { checkData } from "./dataCheck";
import { useDraft } from "./draft";
import { FieldInput } from "./FieldInput";
import { bodyOf, type Field, MAIN_DATASET, pointerOf, slotOf, type Step, type Texts } from "./fields";
import { Launch, type Quote, quoteOf } from "./Launch";
import { endpointsOf } from "./steps";

interface Props {
  /** The form keeps its values when the work changes, but not its estimate. */
  work: { id: string; name: string };
  fields: Field[];
  initial: Texts;
  steps: (body: Body) => Step[];
  estimate: (body: Body) => Promise<RunEstimate>;
  /** Starts the work and returns the URL of its page. */
  start: (body: Body, idempotencyKey: string) => Promise<string>;
}

const previewOfUpload = async (id: string): Promise<Preview | null> =>
  /^ds_[0-9a-f]{12,}$/.test(id) ? getPreview(id, { columns: {} }) : null;

function whyBlocked(fields: Field[], uploads: Record<string, UploadState>): string | undefined {
  const field = fields.find((each) => (uploads[slotOf(each)] ?? "done") !== "done");
  if (!field) return undefined;
  return uploads[slotOf(field)] === "busy"
    ? `The file for ${field.label} is still being uploaded.`
    : `The file for ${field.label} was not uploaded. Upload another, or enter a dataset there.`;
}

/** Nothing starts until exactly these values have been checked against the data, and their estimate has been shown. */
export function StartForm({ work, fields, initial, steps, estimate, start }: Props): ReactElement {
  const draft = useDraft(initial);
  const { texts } = draft;
  const [uploads, setUploads] = useState<Record<string, UploadState>>({});
  const [quoted, setQuoted] = useState<{ id: string; texts: Texts; quote: Quote }>();
  const [tried, setTried] = useState(work.id);
  const action = useAction();
  const blocked = whyBlocked(fields, uploads);
  const quote = !blocked && quoted?.id === work.id && quoted.texts === texts ? quoted.quote : undefined;
  const error = tried === work.id ? action.error : undefined;
  const faults = error instanceof ApiError ? error.fields : [];
  const faultOf = (field: Field): string | undefined =>
    faults.find((each) => `${each.pointer}/`.startsWith(`${pointerOf(field)}/`))?.message;
  const hasDataset = fields.some((field) => slotOf(field) === MAIN_DATASET);
  const preview = useLoad(previewOfUpload, [(hasDataset && texts[MAIN_DATASET]?.trim()) || ""]).data;
  const unused = Object.keys(texts).filter((slot) => texts[slot] && !fields.some((field) => slotOf(field) === slot));

  function check(): void {
    setTried(work.id);
    action.run(async () => {
      const body = bodyOf(fields, texts);
      const figures = await estimate(body);
      await checkData(fields, texts, steps(body));
      setQuoted({ id: work.id, texts, quote: await quoteOf(figures, endpointsOf(work.name, steps(body))) });
    });
  }

  const inputs = (rare: boolean): ReactElement => (
    <div className="grid gap-x-6 gap-y-4 lg:grid-cols-2">
      {fields
        .filter((field) => !!field.rare === rare)
        .map((field) => {
          const slot = slotOf(field);
          return (
            <FieldInput
              key={slot}
              field={field}
              text={texts[slot] ?? ""}
              fault={faultOf(field)}
              columns={preview?.column_names ?? []}
              onUpload={(state) => setUploads((old) => ({ ...old, [slot]: state }))}
              onChange={(text) => {
                draft.set(slot, text);
                setUploads((old) => (old[slot] === "refused" ? { ...old, [slot]: "done" } : old));
              }}
            />
          );
        })}
    </div>
  );

  return (
    <form
      className="space-y-5"
      // The browser cannot focus an invalid field in a collapsed section.
      onInvalid={(event) => (event.target as Element).closest("details")?.setAttribute("open", "")}
      onSubmit={(event) => {
        event.preventDefault();
        if (!blocked) check();
      }}
    >
      {inputs(false)}
      {preview && <FirstRows preview={preview} />}
      <details open={fields.some((field) => field.rare && faultOf(field)) || undefined}>
        <summary className="text-accent w-fit cursor-pointer text-sm">More settings</summary>
        <div className="mt-4">{inputs(true)}</div>
      </details>
      {unused.length > 0 && (
        <Note>
          {work.name} does not use what you entered for {unused.map((slot) => slot.split("/").at(-1)).join(", ")}.
        </Note>
      )}
      {blocked && <Note>{blocked}</Note>}
      <div className="flex items-center gap-3">
        <button className={quote ? "button" : "primary"} aria-disabled={action.busy || !!blocked}>
          Estimate
        </button>
        {action.busy && <span className="text-muted text-sm">Checking the values and the data. This is free.</span>}
      </div>
      <Alert error={error} />
      <div aria-live="polite">
        {quote && (
          <Launch
            key={quote.key}
            quote={quote}
            start={async (key) => {
              const page = await start(bodyOf(fields, texts), key);
              await draft.keep(key);
              return page;
            }}
          />
        )}
      </div>
    </form>
  );
}
