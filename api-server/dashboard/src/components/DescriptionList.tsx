import type { ReactElement, ReactNode } from "react";

/** Lists names and their values, omitting empty values. */
export function DescriptionList({ children }: { children: Record<string, ReactNode> }): ReactElement {
  const known = Object.entries(children).filter(([, fact]) => fact != null && fact !== false && fact !== "");
  return (
    <dl className="grid grid-cols-2 gap-x-4 gap-y-4 text-sm md:grid-cols-[repeat(auto-fill,minmax(12rem,1fr))]">
      {known.map(([name, fact]) => (
        <div key={name} className="wrap-anywhere">
          <dt className="text-muted mb-0.5">{name}</dt>
          <dd>{fact}</dd>
        </div>
      ))}
    </dl>
  );
}
