import dagre from "@dagrejs/dagre";
import { type ReactElement, type ReactNode, useId, useMemo } from "react";
import { useWidth } from "@/lib/width";
import type { Point } from "./LineChart";

/** A larger graph is unreadable, and slow to lay out. */
export const MAX_NODES = 100;

/** This maps each node to its predecessors. */
type Edges = [string, string[]][];

interface Drawing {
  width: number;
  height: number;
  centres: Map<string, Point>;
  paths: string[];
}

function draw(edges: Edges, width: number, height: number, rankdir: "LR" | "TB"): Drawing {
  const graph = new dagre.graphlib.Graph();
  const whole = { rankdir, ranksep: 34, nodesep: 18, marginx: 4, marginy: 4, width: 0, height: 0 };
  graph.setGraph(whole);
  // The layout writes into these objects. Nodes are numbered, as a name such as `constructor` would break it.
  const nodes = new Map(edges.map(([id], index) => [id, { name: String(index), width, height, x: 0, y: 0 }]));
  const lines: { points: Point[] }[] = [];
  for (const node of nodes.values()) graph.setNode(node.name, node);
  edges.forEach(([, before], index) => {
    for (const from of before.flatMap((id) => nodes.get(id) ?? [])) {
      const line = { points: [] };
      lines.push(line);
      graph.setEdge(from.name, String(index), line);
    }
  });
  dagre.layout(graph);
  return { width: whole.width, height: whole.height, centres: nodes, paths: lines.map((line) => curve(line.points)) };
}

/** Rounds each bend. */
function curve(points: Point[]): string {
  return points
    .map(({ x, y }, index) => {
      const next = points[index + 1];
      if (index === 0) return `M${x},${y}`;
      return next ? `Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}` : `L${x},${y}`;
    })
    .join("");
}

interface Props {
  label: string;
  edges: Edges;
  size: { width: number; height: number };
  children: (id: string) => ReactNode;
}

/** Draws left to right where that fits, and otherwise in the narrower direction. */
export function Graph({ label, edges, size: { width, height }, children }: Props): ReactElement {
  const [room, ref] = useWidth();
  const arrow = useId();
  // The layout is memoised, because statuses change every second and the shape rarely does.
  const shape = JSON.stringify(edges);
  const [across, down] = useMemo(() => {
    const given = JSON.parse(shape) as Edges;
    return [draw(given, width, height, "LR"), draw(given, width, height, "TB")];
  }, [shape, width, height]);
  const drawing = across.width <= Math.max(room, down.width) ? across : down;
  // It shrinks to fit as long as it can be read, and beyond that it scrolls.
  const zoom = Math.max(0.7, Math.min(1, room / drawing.width));
  return (
    <div ref={ref} role="group" aria-label={label} tabIndex={0} className="max-h-[85vh] overflow-auto">
      {room > 0 && (
        <div className="relative mx-auto" style={{ width: drawing.width, height: drawing.height, zoom }}>
          <svg aria-hidden width={drawing.width} height={drawing.height} className="absolute text-slate-400">
            <marker id={arrow} viewBox="0 0 8 8" refX={8} refY={4} markerWidth={6} markerHeight={6} orient="auto">
              <path d="M0,0 8,4 0,8z" fill="currentColor" />
            </marker>
            {drawing.paths.map((path, index) => (
              <path
                key={index}
                d={path}
                fill="none"
                stroke="currentColor"
                strokeWidth={1.5}
                markerEnd={`url(#${arrow})`}
              />
            ))}
          </svg>
          <ul>
            {[...drawing.centres].map(([id, { x, y }]) => (
              <li key={id} className="absolute" style={{ left: x - width / 2, top: y - height / 2, width, height }}>
                {children(id)}
              </li>
            ))}
          </ul>
        </div>
      )}
    </div>
  );
}
