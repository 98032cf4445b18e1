import type { ReactElement } from "react";

const WIDTH = 96;
const HEIGHT = 24;

/** Plots percentages over time, oldest first. */
export function Sparkline({ samples }: { samples: { at: string; util: number }[] }): ReactElement | null {
  const [first, last] = [samples[0], samples.at(-1)];
  if (!first || !last) return null;
  const end = Date.parse(last.at);
  const span = Math.max(1, end - Date.parse(first.at));
  const x = (at: string): number => WIDTH * (1 - (end - Date.parse(at)) / span);
  const y = (util: number): number => HEIGHT * (1 - util / 100);
  const utils = samples.map((sample) => sample.util);
  return (
    <svg
      role="img"
      aria-label={`Recent utilisation, between ${Math.min(...utils)}% and ${Math.max(...utils)}%`}
      width={WIDTH}
      height={HEIGHT}
      className="text-accent inline overflow-visible"
    >
      <line x2={WIDTH} y1={HEIGHT} y2={HEIGHT} className="stroke-line" />
      <polyline
        points={samples.map((sample) => `${x(sample.at)},${y(sample.util)}`).join(" ")}
        fill="none"
        stroke="currentColor"
        strokeWidth={1.5}
      />
      <circle cx={WIDTH} cy={y(last.util)} r={2} fill="currentColor" />
    </svg>
  );
}
