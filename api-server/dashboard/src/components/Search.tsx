import { type FormEvent, type ReactElement, useState } from "react";
import { useAddress } from "@/lib/address";

/** Shows a search box that is bound to the query parameter `search`. */
export function Search({ label, hint }: { label: string; hint: string }): ReactElement {
  const address = useAddress();
  const current = address.get("search");
  // A link or the Back button may change the address, which then replaces what was typed.
  const [draft, setDraft] = useState({ over: current, text: current });
  if (draft.over !== current) setDraft({ over: current, text: current });
  function submit(event: FormEvent): void {
    event.preventDefault();
    address.set({ search: draft.text.trim(), page: "" });
  }
  return (
    <form role="search" className="flex min-w-0 grow basis-72 gap-2" onSubmit={submit}>
      <input
        type="search"
        className="input"
        aria-label={label}
        placeholder={hint}
        value={draft.text}
        onChange={(event) => setDraft({ over: current, text: event.target.value })}
      />
      <button className="button">Search</button>
    </form>
  );
}
