import type { ReactElement } from "react";
import { Dialog } from "@/components/Dialog";
import { Loaded } from "@/components/Loaded";
import { getRows } from "@/lib/api";
import { number } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

interface Props {
  dataset: string;
  row: number;
  corrected: Record<number, string>;
  onCorrect: (turns: Record<number, string>) => void;
  onClose: () => void;
}

/** A text area turns every line break into this one, which is no change by the user. */
const unified = (text: string): string => text.replace(/\r\n?/g, "\n");

/** The row is shown unmasked, since otherwise a correction would save the placeholders. */
export function CorrectRow({ dataset, row, corrected, onCorrect, onClose }: Props): ReactElement {
  const load = useLoad(getRows, [dataset, { skip: row - 1, limit: 1, masked: false }]);
  const back = (
    <button type="button" className="button" onClick={({ currentTarget }) => currentTarget.closest("dialog")?.close()}>
      Back
    </button>
  );
  return (
    <Dialog title={`Correct row ${number(row)}`} onClose={onClose}>
      <Loaded from={load}>
        {([found]) => {
          const turns = (found?.turns ?? []).map(({ role, content }) => ({ role, content: unified(content) }));
          if (turns.length === 0) turns.push({ role: "user", content: "" });
          if (turns.at(-1)?.role !== "assistant") turns.push({ role: "assistant", content: "" });
          return (
            <form
              method="dialog"
              className="space-y-3"
              onSubmit={({ currentTarget }) => {
                const changes = [...currentTarget.querySelectorAll("textarea")]
                  .map((area, index): [number, string] => [index + 1, area.value])
                  .filter(([turn, text]) => text !== turns[turn - 1]?.content);
                onCorrect(Object.fromEntries(changes));
              }}
            >
              {turns.map(({ role, content }, index) => (
                <label key={index} className="text-muted block space-y-1">
                  <span className="block">
                    Turn {index + 1}, {role}
                  </span>
                  <textarea
                    className="input block text-white"
                    rows={4}
                    autoFocus={index === 0}
                    defaultValue={corrected[index + 1] ?? content}
                  />
                </label>
              ))}
              <div className="flex justify-end gap-2">
                {back}
                <button className="primary">Keep the correction</button>
              </div>
            </form>
          );
        }}
      </Loaded>
      {!load.data && back}
    </Dialog>
  );
}
