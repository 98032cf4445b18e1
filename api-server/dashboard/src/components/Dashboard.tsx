import { useRouter } from "next/router";
import type { ReactElement, ReactNode } from "react";
import { SWRConfig } from "swr";
import { LOADING } from "@/lib/load";
import { useSession } from "@/lib/session";
import { Layout } from "./Layout";
import { Loading } from "./Loaded";
import { Sidebar } from "./Sidebar";
import { SignIn } from "./SignIn";

const NAV_ITEMS = [
  { title: "Overview", href: "/dashboard", pages: /^\/dashboard$/ },
  { title: "Start work", href: "/dashboard/start", pages: /start/ },
  { title: "Runs", href: "/dashboard/runs", pages: /run|compare/ },
  { title: "Jobs", href: "/dashboard/jobs", pages: /job/ },
  { title: "Schedules", href: "/dashboard/schedules", pages: /schedules/ },
  { title: "Artifacts", href: "/dashboard/artifacts", pages: /artifact|lineage/ },
  { title: "Models", href: "/dashboard/models", pages: /models/ },
  { title: "Endpoints", href: "/dashboard/endpoints", pages: /endpoint/ },
  { title: "Playground", href: "/dashboard/playground", pages: /playground/ },
  { title: "Workers", href: "/dashboard/workers", pages: /workers/ },
  { title: "Billing", href: "/dashboard/billing", pages: /billing/ },
  { title: "Storage", href: "/dashboard/storage", pages: /storage/ },
  { title: "Members", href: "/settings/members", pages: /members/ },
  { title: "API keys", href: "/settings/api_key", pages: /api_key/ },
  { title: "Audit log", href: "/settings/audit_log", pages: /audit_log/ },
];

const CONFIG = { ...LOADING, provider: () => new Map() };

/** Wraps every page that needs a session. It shows the sign-in form in place, so deep links survive. */
export function Dashboard({ children }: { children: ReactNode }): ReactElement {
  const session = useSession();
  const router = useRouter();
  if (session === null)
    return (
      <Layout>
        <SignIn />
      </Layout>
    );
  const current = NAV_ITEMS.find((item) => item.pages.test(router.pathname))?.href;
  return (
    <Layout sidebar={<Sidebar label="Dashboard" items={NAV_ITEMS} current={current} />}>
      {session && router.isReady ? (
        // With its own cache, a session never shows what the last one loaded.
        <SWRConfig key={session.csrf_token} value={CONFIG}>
          {children}
        </SWRConfig>
      ) : (
        <Loading />
      )}
    </Layout>
  );
}
