import type { ReactElement, ReactNode } from "react";
import { TopNav } from "./TopNav";

export function Layout({ sidebar, children }: { sidebar?: ReactNode; children: ReactNode }): ReactElement {
  return (
    <div className="flex min-h-screen flex-col">
      <a href="#content" className="primary absolute -top-20 left-2 focus:top-2">
        Skip to the content
      </a>
      <TopNav />
      <div className="flex grow flex-col md:flex-row">
        {sidebar}
        <main id="content" tabIndex={-1} className="mx-auto w-full max-w-7xl min-w-0 p-4 outline-none md:p-8">
          {children}
        </main>
      </div>
      <footer className="border-line text-muted border-t px-6 py-4 text-center text-xs">
        Nexa Forge, the AI foundry. Powered by Atheron Labs.
      </footer>
    </div>
  );
}
