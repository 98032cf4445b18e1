import { type KeyboardEvent, type PointerEvent, type ReactElement, useState } from "react";
import { useWidth } from "@/lib/width";

export interface Point {
  x: number;
  y: number;
}

interface Props {
  label: string;
  /** Only the first line can be inspected point by point. */
  series: { name: string; points: Point[] }[];
  /** The x axis runs from 1 to this. */
  last: number;
  xText: (x: number) => string;
  yText: (y: number) => string;
}

const HEIGHT = 220;
const MARGIN = { left: 60, right: 12, top: 10, bottom: 26 };
const COLOURS = ["text-accent", "text-amber-300"];
const MAX_MARKED_POINTS = 40;

/** Returns round tick values from 0 to the maximum or just past it. */
function ticks(top: number): number[] {
  const power = 10 ** Math.floor(Math.log10(top / 4));
  const step = power * ([1, 2, 5].find((factor) => top / (factor * power) <= 5) ?? 10);
  return Array.from({ length: Math.ceil(top / step) + 1 }, (_, index) => index * step);
}

export function LineChart({ label, series, last, xText, yText }: Props): ReactElement {
  const [width, ref] = useWidth();
  const [chosen, setChosen] = useState<number>();
  const points = series[0]?.points ?? [];
  const index = Math.min(chosen ?? Infinity, points.length - 1);
  const shown = points[index];
  const levels = ticks(series.flatMap((line) => line.points).reduce((top, point) => Math.max(top, point.y), 0) || 1);
  const x = (value: number): number =>
    MARGIN.left + ((width - MARGIN.left - MARGIN.right) * (value - 1)) / Math.max(1, last - 1);
  const y = (value: number): number =>
    MARGIN.top + (HEIGHT - MARGIN.top - MARGIN.bottom) * (1 - value / (levels.at(-1) ?? 1));

  function point(event: PointerEvent<SVGElement>): void {
    const at = event.clientX - event.currentTarget.getBoundingClientRect().left;
    const distances = points.map((each) => Math.abs(x(each.x) - at));
    setChosen(distances.reduce((best, distance, place) => (distance < (distances[best] ?? 0) ? place : best), 0));
  }
  function step(event: KeyboardEvent): void {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by) setChosen(Math.max(0, index + by));
  }

  return (
    <figure ref={ref} className="overflow-hidden">
      <figcaption className="mb-2 flex flex-wrap justify-between gap-x-4 text-sm">
        <span className="flex gap-4">
          {series.map((line, place) => (
            <span key={line.name} className={COLOURS[place]}>
              {line.name}
            </span>
          ))}
        </span>
        <span className="text-slate-300 tabular-nums" aria-live={chosen === undefined ? "off" : "polite"}>
          {shown && `${xText(shown.x)}: ${yText(shown.y)}`}
        </span>
      </figcaption>
      <svg
        role="img"
        aria-label={`${label}, ${points.length} points. The arrow keys read them.`}
        tabIndex={0}
        width={width}
        height={HEIGHT}
        className="text-xs -outline-offset-2"
        onPointerMove={point}
        onPointerLeave={() => setChosen(undefined)}
        onKeyDown={step}
        onBlur={() => setChosen(undefined)}
      >
        {levels.map((level) => (
          <g key={level}>
            <line x1={MARGIN.left} x2={width - MARGIN.right} y1={y(level)} y2={y(level)} className="stroke-line" />
            <text x={MARGIN.left - 8} y={y(level) + 4} textAnchor="end" className="fill-muted">
              {yText(level)}
            </text>
          </g>
        ))}
        <text x={MARGIN.left} y={HEIGHT - 6} className="fill-muted">
          {xText(1)}
        </text>
        <text x={width - MARGIN.right} y={HEIGHT - 6} textAnchor="end" className="fill-muted">
          {xText(last)}
        </text>
        {series.map((line, place) => (
          <g key={line.name} className={COLOURS[place]} fill="currentColor">
            <polyline
              points={line.points.map((each) => `${x(each.x).toFixed(1)},${y(each.y).toFixed(1)}`).join(" ")}
              fill="none"
              stroke="currentColor"
              strokeWidth={2}
              strokeLinejoin="round"
            />
            {line.points.length <= MAX_MARKED_POINTS &&
              line.points.map((each) => <circle key={each.x} cx={x(each.x)} cy={y(each.y)} r={2.5} />)}
          </g>
        ))}
        {shown && <circle cx={x(shown.x)} cy={y(shown.y)} r={5} className="fill-none stroke-white" />}
      </svg>
    </figure>
  );
}
