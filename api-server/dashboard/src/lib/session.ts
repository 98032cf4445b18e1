import { useSyncExternalStore } from "react";
import type { components } from "./schema";

export type Session = components["schemas"]["Session"];

// The session itself is in an HttpOnly cookie. What is kept here is of no use without that.
const ITEM = "forge.session";
let last: { text: string | null; session: Session | null } = { text: null, session: null };

export function currentSession(): Session | null {
  const text = localStorage.getItem(ITEM);
  if (text !== last.text) {
    const session = text === null ? null : (JSON.parse(text) as Session);
    last = { text, session: session && Date.parse(session.expires_at) > Date.now() ? session : null };
  }
  return last.session;
}

export function setSession(session: Session | null): void {
  if (session) localStorage.setItem(ITEM, JSON.stringify(session));
  else localStorage.removeItem(ITEM);
  // The browser only tells the other tabs.
  window.dispatchEvent(new Event("storage"));
}

function subscribe(changed: () => void): () => void {
  window.addEventListener("storage", changed);
  return () => window.removeEventListener("storage", changed);
}

/** Null when signed out, and undefined in the exported HTML, which cannot know. */
export function useSession(): Session | null | undefined {
  return useSyncExternalStore(subscribe, currentSession, () => undefined);
}
