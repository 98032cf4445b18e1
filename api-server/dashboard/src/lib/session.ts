import { useSyncExternalStore } from "react";
import type { components } from "./schema";

export type Session = components["schemas"]["Session"];

// The session itself is in an HttpOnly cookie. What is stored here is useless without the cookie.
const STORAGE_KEY = "forge.session";
let last: { text: string | null; session: Session | null } = { text: null, session: null };

export function currentSession(): Session | null {
  const text = localStorage.getItem(STORAGE_KEY);
  if (text !== last.text) {
    const session = text === null ? null : (JSON.parse(text) as Session);
    last = { text, session: session && Date.parse(session.expires_at) > Date.now() ? session : null };
  }
  return last.session;
}

let ending: Error | undefined;

/** Says why the last session ended, if the user did not end it. */
export function whySessionEnded(): Error | undefined {
  return ending;
}

export function setSession(session: Session | null, cause?: Error): void {
  ending = cause;
  if (session) localStorage.setItem(STORAGE_KEY, JSON.stringify(session));
  else localStorage.removeItem(STORAGE_KEY);
  // Drafts and unsaved corrections outlast an expiry, but are not left for whoever comes after a sign-out.
  if (!session && !cause) sessionStorage.clear();
  // The browser fires the storage event only in other tabs.
  window.dispatchEvent(new Event("storage"));
}

function subscribe(changed: () => void): () => void {
  window.addEventListener("storage", changed);
  return () => window.removeEventListener("storage", changed);
}

/** Returns null when signed out, and undefined during the static export. */
export function useSession(): Session | null | undefined {
  return useSyncExternalStore(subscribe, currentSession, () => undefined);
}
