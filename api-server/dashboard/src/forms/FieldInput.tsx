import { type ChangeEvent, type ReactElement, useId } from "react";
import { UploadButton, type UploadState } from "@/artifacts/UploadButton";
import { getArtifacts, getModels } from "@/lib/api";
import { time, value } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import type { Field } from "./fields";

const MODEL_FIELD = /^(model|teacher|judge|student_model)$/;
/** A one-line input would remove the line breaks from pasted text. */
const MULTILINE_FIELD = /^chat_template$/;
const UPLOADABLE = ["dataset", "files"];
const HINTS: Record<string, string> = { array: "Items with commas between, or a JSON list.", object: "As JSON." };

async function getSuggestions(
  artifact: string | undefined,
  model: boolean,
): Promise<{ value: string; label?: string }[]> {
  if (model) return (await getModels()).map(({ name }) => ({ value: name }));
  if (!artifact) return [];
  const stored = await getArtifacts({ type: artifact, status: "stored", limit: 30 });
  return stored.map((each) => ({
    value: each.artifact_id,
    label: `${each.source_jobs[0] ?? each.files[0]?.path}, ${time(each.created_at)}`,
  }));
}

interface Props {
  field: Field;
  text: string;
  fault: string | undefined;
  /** These are the names of the uploaded file's columns. */
  columns: string[];
  onUpload: (state: UploadState) => void;
  onChange: (text: string) => void;
}

export function FieldInput({ field, text, fault, columns, onUpload, onChange }: Props): ReactElement {
  const id = useId();
  const known = useLoad(getSuggestions, [field.artifact, MODEL_FIELD.test(field.label)]).data ?? [];
  const suggestions = field.column ? columns.map((name) => ({ value: name })) : known;
  const choices =
    field.type === "boolean" ? [true, false] : Array.isArray(field.enum) ? (field.enum as unknown[]) : undefined;
  const usual = field.default == null ? undefined : value(field.default);
  const numeric = field.type === "integer" || field.type === "number";
  const hint = [
    field.description?.replaceAll("`", ""),
    field.artifact &&
      (UPLOADABLE.includes(field.artifact)
        ? "Upload a file, or enter an artifact’s id or a URI."
        : "An artifact’s id or a URI."),
    HINTS[field.type ?? ""],
  ]
    .filter(Boolean)
    .join(" ");
  const shared = {
    id,
    className: "input flex-1",
    value: text,
    required: field.required ?? false,
    "aria-invalid": fault !== undefined,
    "aria-describedby": `${id}-hint`,
    onChange: (event: ChangeEvent<HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement>) =>
      onChange(event.target.value),
  };
  return (
    <div className="min-w-0 space-y-1">
      <div className="flex items-baseline justify-between gap-2">
        <label htmlFor={id} className="id wrap-anywhere">
          {field.label}
        </label>
        {field.required && <span className="text-muted text-xs">required</span>}
      </div>
      <div className="flex flex-wrap gap-2">
        {choices ? (
          <select {...shared}>
            <option value="">{usual ? `default: ${usual}` : field.required ? "" : "default"}</option>
            {choices.map((choice) => (
              <option key={value(choice)}>{typeof choice === "string" ? choice : JSON.stringify(choice)}</option>
            ))}
          </select>
        ) : MULTILINE_FIELD.test(field.label) ? (
          <textarea {...shared} rows={4} spellCheck={false} />
        ) : (
          <input
            {...shared}
            placeholder={usual}
            autoComplete="off"
            list={suggestions.length > 0 ? `${id}-list` : undefined}
            {...(numeric && {
              type: "number",
              step: field.type === "integer" ? 1 : "any",
              min: field.minimum ?? undefined,
              max: field.maximum ?? undefined,
            })}
          />
        )}
        {(field.artifact === "dataset" || field.artifact === "files") && (
          <UploadButton type={field.artifact} onState={onUpload} onUploaded={onChange}>
            Upload
          </UploadButton>
        )}
      </div>
      <datalist id={`${id}-list`}>
        {suggestions.map((suggestion) => (
          <option key={suggestion.value} {...suggestion} />
        ))}
      </datalist>
      <p id={`${id}-hint`} className={`text-xs wrap-anywhere ${fault ? "text-red-300" : "text-muted"}`}>
        {fault ?? hint}
      </p>
    </div>
  );
}
