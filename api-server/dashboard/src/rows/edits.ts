import { useState } from "react";
import type { Body } from "@/lib/api";

/** These are the changes to a dataset that are not saved yet. Rows and turns are counted from 1. */
export interface Edits {
  drop: number[];
  dropFlagged: string[];
  /** Each corrected row has the new text of each turn that changed. */
  corrections: Record<number, Record<number, string>>;
}

export const NO_EDITS: Edits = { drop: [], dropFlagged: [], corrections: {} };

export const toggled = <T>(items: T[], item: T): T[] =>
  items.includes(item) ? items.filter((each) => each !== item) : [...items, item];

/** A row is either dropped or corrected, and the later decision holds. */
export function withCorrection(edits: Edits, row: number, turns: Record<number, string>): Edits {
  const corrections = { ...edits.corrections, [row]: turns };
  if (Object.keys(turns).length === 0) delete corrections[row];
  return { ...edits, corrections, drop: edits.drop.filter((each) => each !== row) };
}

export const withDropToggled = (edits: Edits, row: number): Edits => ({
  ...withCorrection(edits, row, {}),
  drop: toggled(edits.drop, row),
});

export const paramsOf = (edits: Edits): Body => ({
  drop: edits.drop,
  drop_flagged: edits.dropFlagged,
  corrections: Object.entries(edits.corrections).flatMap(([row, turns]) =>
    Object.entries(turns).map(([turn, content]) => ({ row: Number(row), turn: Number(turn), content })),
  ),
});

/** The changes last as long as the browser's tab, so that a reload or a look at another page loses none. */
export function useEdits(dataset: string): [Edits, (edits: Edits) => void] {
  const key = `edits-${dataset}`;
  const [edits, setEdits] = useState(
    () => (JSON.parse(sessionStorage.getItem(key) ?? "null") as Edits | null) ?? NO_EDITS,
  );
  return [
    edits,
    (next) => {
      setEdits(next);
      sessionStorage.setItem(key, JSON.stringify(next));
    },
  ];
}
