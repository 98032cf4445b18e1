import Head from "next/head";
import type { ReactElement, ReactNode } from "react";

export function Title({ children }: { children: string }): ReactElement {
  return (
    <Head>
      <title>{`${children} · Nexa Forge`}</title>
    </Head>
  );
}

interface Props {
  title: string;
  /** This is the id of the page's subject. */
  id?: string;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, id, actions, children }: Props): ReactElement {
  return (
    <div className="space-y-6">
      <Title>{id ?? title}</Title>
      <div className="flex flex-wrap items-center justify-between gap-3">
        <h1 className="min-w-0 text-2xl font-semibold">
          {title} {id && <span className="text-muted font-mono text-lg font-normal wrap-anywhere">{id}</span>}
        </h1>
        {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
      </div>
      {children}
    </div>
  );
}
