import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { ShortTable } from "@/components/ShortTable";
import { useAddress } from "@/lib/address";
import { count, number } from "@/lib/formatters";
import { labelText } from "./Classes";
import type { ConfusionCell } from "./evaluationReport";

/** A larger matrix cannot be read, so its cells are listed. */
const MAX_MATRIX_CLASSES = 12;

interface Props {
  cells: ConfusionCell[];
  /** This is called once a cell has been chosen, to bring its rows into sight. */
  onOpen: () => void;
}

type Opener = (cell: ConfusionCell) => ReactElement;

const isRight = (cell: ConfusionCell): boolean => cell.expected === cell.predicted;

function Matrix({ labels, cells, opener }: { labels: string[]; cells: ConfusionCell[]; opener: Opener }): ReactElement {
  const expectedLabels = labels.filter((label) => cells.some((cell) => cell.expected === label));
  return (
    <div role="group" aria-label="Confusion matrix" tabIndex={0} className="scroller">
      <table className="text-sm">
        <thead>
          <tr>
            <th scope="col" className="text-muted p-1 text-left align-bottom text-xs font-medium">
              Expected ↓, answered →
            </th>
            {labels.map((label) => (
              <th key={label} scope="col" className="p-1 text-center align-bottom font-medium">
                <span title={label} className="inline-block max-h-40 rotate-180 truncate [writing-mode:vertical-rl]">
                  {labelText(label)}
                </span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {expectedLabels.map((expected) => (
            <tr key={expected} className="border-line border-t">
              <th scope="row" title={expected} className="max-w-40 truncate p-1 pr-3 text-left font-medium">
                {labelText(expected)}
              </th>
              {labels.map((predicted) => {
                const cell = cells.find((each) => each.expected === expected && each.predicted === predicted);
                return (
                  <td key={predicted} className="text-muted min-w-14 p-1 text-center">
                    {cell ? opener(cell) : 0}
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function CellList({ cells, opener }: { cells: ConfusionCell[]; opener: Opener }): ReactElement {
  return (
    <ShortTable
      label="Confusions, mistakes first"
      rows={cells.toSorted((one, other) => Number(isRight(one)) - Number(isRight(other)) || other.rows - one.rows)}
      empty=""
      columns={[
        { title: "Expected", kind: "name", cell: (cell) => labelText(cell.expected) },
        { title: "Answered", kind: "name", cell: (cell) => labelText(cell.predicted) },
        { title: "Rows", kind: "number", cell: opener },
      ]}
    />
  );
}

/** Shows how often each class was taken for each other. A cell filters the samples through the address. */
export function Confusion({ cells, onOpen }: Props): ReactElement {
  const address = useAddress();
  const labels = [...new Set(cells.flatMap((cell) => [cell.expected, cell.predicted]))].sort();
  const opener: Opener = (cell) => {
    const place = String(cells.indexOf(cell));
    return (
      <button
        aria-label={`${count(cell.rows, "row")} of ${labelText(cell.expected)} answered as ${labelText(cell.predicted)}`}
        aria-pressed={address.get("cell") === place}
        onClick={() => {
          address.set({ cell: place, tuned: "", page: "" });
          onOpen();
        }}
        className={`min-w-12 cursor-pointer rounded bg-current/15 px-2 py-1.5 tabular-nums underline underline-offset-2 aria-pressed:ring-2 ${isRight(cell) ? "text-emerald-300" : "text-red-300"}`}
      >
        {number(cell.rows)}
      </button>
    );
  };
  return (
    <Card title="Confusion">
      {labels.length <= MAX_MATRIX_CLASSES ? (
        <Matrix labels={labels} cells={cells} opener={opener} />
      ) : (
        <CellList cells={cells} opener={opener} />
      )}
      <p className="text-muted text-xs">These are the tuned model’s answers. Choose a number to see its rows.</p>
    </Card>
  );
}
