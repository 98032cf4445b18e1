import type { ReactElement, ReactNode } from "react";
import { number } from "@/lib/formatters";

export interface Bar {
  label: ReactNode;
  count: number;
  /** This is a text colour class. */
  colour?: string;
}

export function Bars({ label, bars }: { label: string; bars: Bar[] }): ReactElement {
  const most = Math.max(1, ...bars.map((bar) => bar.count));
  return (
    <table aria-label={label} className="w-full text-sm">
      <tbody>
        {bars.map((bar, index) => (
          <tr key={index}>
            <th scope="row" className="py-1 pr-3 text-left font-normal whitespace-nowrap text-slate-300">
              {bar.label}
            </th>
            <td className="pr-3 text-right tabular-nums">{number(bar.count)}</td>
            <td className="w-full">
              {bar.count > 0 && (
                <div
                  className={`h-3 min-w-0.5 rounded-sm bg-current ${bar.colour ?? "text-accent"}`}
                  style={{ width: `${(100 * bar.count) / most}%` }}
                />
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
