import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import { useRouter } from "next/router";
import { type ReactElement, useState } from "react";
import { Alert } from "@/components/Alert";
import type { Body, RunEstimate } from "@/lib/api";
import { ApiError } from "@/lib/http";
import { useAction } from "@/lib/load";
import { EstimateTable } from "./EstimateTable";
import { FieldInput } from "./FieldInput";
import { bodyOf, type Field, pointerOf, type Texts } from "./fields";

interface Props {
  fields: Field[];
  /** This artifact prefills the first field that takes one of its type. */
  input: { type: string; id: string } | undefined;
  estimate: (body: Body) => Promise<RunEstimate>;
  /** Starts the work and returns the URL of its page. */
  start: (body: Body, idempotencyKey: string) => Promise<string>;
}

/** Nothing starts until the estimate of exactly these values has been shown. */
export function StartForm({ fields, input, estimate, start }: Props): ReactElement {
  const router = useRouter();
  const [texts, setTexts] = useState<Texts>(() => {
    const field = input && fields.find((each) => each.artifact === input.type);
    return field ? { [pointerOf(field)]: input.id } : {};
  });
  const [estimated, setEstimated] = useState<{ texts: Texts; figures: RunEstimate; key: string }>();
  const current = estimated?.texts === texts ? estimated : undefined;
  const action = useAction();
  const faults = action.error instanceof ApiError ? action.error.fields : [];

  const inputs = (rare: boolean): ReactElement => (
    <div className="grid gap-x-6 gap-y-4 lg:grid-cols-2">
      {fields
        .filter((field) => !!field.rare === rare)
        .map((field) => {
          const pointer = pointerOf(field);
          const fault = faults.find((each) => `${each.pointer}/`.startsWith(`${pointer}/`))?.message;
          return (
            <FieldInput
              key={pointer}
              field={field}
              text={texts[pointer] ?? ""}
              fault={fault}
              onChange={(text) => setTexts((old) => ({ ...old, [pointer]: text }))}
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
        action.run(async () =>
          setEstimated({ texts, figures: await estimate(bodyOf(fields, texts)), key: bytesToHex(randomBytes(16)) }),
        );
      }}
    >
      {inputs(false)}
      <details>
        <summary className="text-accent w-fit cursor-pointer text-sm">More settings</summary>
        <div className="mt-4">{inputs(true)}</div>
      </details>
      <button className={current ? "button" : "primary"} aria-disabled={action.busy}>
        Estimate
      </button>
      <div aria-live="polite">{current && <EstimateTable estimate={current.figures} />}</div>
      <Alert error={action.error} />
      {current && (
        <button
          type="button"
          className="primary"
          aria-disabled={action.busy}
          onClick={() => action.run(async () => router.push(await start(bodyOf(fields, texts), current.key)))}
        >
          Start
        </button>
      )}
    </form>
  );
}
