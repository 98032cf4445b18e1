import type { ReactElement } from "react";
import type { Column } from "@/components/Table";
import type { DatasetRow } from "@/lib/api";
import { number, words } from "@/lib/formatters";
import { type Edits, withDropToggled } from "./edits";

const MAX_SHOWN_CHARACTERS = 600;

function Text({ children }: { children: string }): ReactElement {
  if (children.length <= MAX_SHOWN_CHARACTERS) return <>{children}</>;
  return (
    <details>
      <summary className="cursor-pointer">{children.slice(0, MAX_SHOWN_CHARACTERS)}…</summary>
      {children.slice(MAX_SHOWN_CHARACTERS)}
    </details>
  );
}

interface TurnsProps {
  row: DatasetRow;
  corrected: Record<number, string>;
  masked: boolean;
}

function Turns({ row, corrected, masked }: TurnsProps): ReactElement {
  // Only the server masks, and it has not seen the corrections.
  const hidden = masked && row.flags.some(({ kind }) => kind === "secret" || kind === "personal_data");
  const textOf = (turn: number): string | undefined =>
    hidden && turn in corrected ? "[hidden with personal data and secrets]" : corrected[turn];
  const added = Object.keys(corrected).filter((turn) => Number(turn) > row.turns.length);
  const turns = [
    ...row.turns,
    ...added.map((turn) => ({ role: turn === "1" ? "user" : "assistant", content: "", extra: "" })),
  ];
  const lines = [
    ...turns.map(({ role, content, extra }, index) => ({
      name: index + 1 in corrected ? `${role}, corrected` : role,
      text: [textOf(index + 1) ?? content, extra].filter(Boolean).join("\n"),
    })),
    ...Object.entries(row.details).map(([name, text]) => ({ name: words(name), text })),
  ];
  return (
    <dl className="grid gap-x-3 gap-y-1 lg:grid-cols-[7rem_1fr]">
      {lines.map(({ name, text }, index) => (
        <div key={index} className="contents">
          <dt className="text-muted">{name}</dt>
          <dd>
            <Text>{text}</Text>
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function rowColumns(
  edits: Edits,
  setEdits: (edits: Edits) => void,
  correct: (row: number) => void,
  masked: boolean,
): Column<DatasetRow>[] {
  const droppedByFlag = (row: DatasetRow): boolean =>
    !(row.number in edits.corrections) && row.flags.some(({ kind }) => edits.dropFlagged.includes(kind));
  const dropped = (row: DatasetRow): boolean => edits.drop.includes(row.number) || droppedByFlag(row);
  return [
    {
      title: "Row",
      kind: "prose",
      cell: (row) => (
        <>
          <p className="text-muted mb-1 text-xs">
            {number(row.number)} · {row.source}
            {row.split !== "train" && ` · ${row.split}`}
          </p>
          <div className={dropped(row) ? "text-muted line-through" : undefined}>
            <Turns row={row} corrected={edits.corrections[row.number] ?? {}} masked={masked} />
          </div>
          {row.flags.map(({ kind, reason }, index) => (
            <p key={index} className="mt-1 text-amber-200">
              {words(kind)}: {reason}
            </p>
          ))}
        </>
      ),
    },
    {
      title: "Change",
      kind: "number",
      cell: (row) => (
        <div className="flex flex-col items-end justify-end gap-3 sm:flex-row sm:items-center">
          <label className="flex items-center gap-2">
            <input
              type="checkbox"
              aria-label={`Drop row ${row.number}`}
              checked={dropped(row)}
              disabled={droppedByFlag(row)}
              onChange={() => setEdits(withDropToggled(edits, row.number))}
            />
            Drop
          </label>
          <button className="button" aria-label={`Correct row ${row.number}`} onClick={() => correct(row.number)}>
            Correct
          </button>
        </div>
      ),
    },
  ];
}
