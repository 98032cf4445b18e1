import type { ReactElement, ReactNode } from "react";

const SURFACE = "border-line bg-steel min-w-0 rounded-xl border p-4 shadow-md shadow-black/30 md:p-5";

export function Card({
  title,
  actions,
  children,
}: {
  title?: string;
  actions?: ReactNode;
  children: ReactNode;
}): ReactElement {
  return (
    <section aria-label={title} className={`${SURFACE} space-y-4`}>
      {title && (
        <div className="flex flex-wrap items-center justify-between gap-3">
          <h2 className="min-w-0 font-semibold wrap-anywhere">{title}</h2>
          {actions && <div className="flex flex-wrap items-center gap-3 text-sm">{actions}</div>}
        </div>
      )}
      {children}
    </section>
  );
}

/** Shows a card with one large number. */
export function Figure({
  label,
  note,
  children,
}: {
  label: string;
  note?: ReactNode;
  children: ReactNode;
}): ReactElement {
  return (
    <section aria-label={label} className={SURFACE}>
      <h2 className="text-muted text-sm">{label}</h2>
      <div className="mt-1 text-2xl font-semibold tabular-nums">{children}</div>
      {note && <p className="text-muted mt-1 text-xs">{note}</p>}
    </section>
  );
}
