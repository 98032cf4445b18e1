import { type KeyboardEvent, type ReactElement, type ReactNode, useId } from "react";
import { useAddress } from "@/lib/address";

/** Shows one of several panels, keyed by title. The URL selects the open one, or else `usual`, or else it is the first. */
export function Tabs({
  label,
  usual = "",
  children,
}: {
  label: string;
  usual?: string;
  children: Record<string, ReactNode>;
}): ReactElement {
  const address = useAddress();
  const id = useId();
  const titles = Object.keys(children).filter((title) => children[title] !== false);
  const open = Math.max(
    0,
    titles.findIndex((title) => title.toLowerCase() === (address.get("tab") || usual)),
  );
  function move(event: KeyboardEvent<HTMLElement>): void {
    const step = { ArrowRight: 1, ArrowLeft: titles.length - 1 }[event.key];
    const tab = step && event.currentTarget.querySelectorAll("button")[(open + step) % titles.length];
    if (tab) {
      tab.focus();
      tab.click();
    }
  }
  return (
    <div className="space-y-6">
      <div role="tablist" aria-label={label} onKeyDown={move} className="border-line flex gap-1 border-b">
        {titles.map((title, index) => (
          <button
            key={title}
            id={`${id}-${index}`}
            role="tab"
            aria-selected={index === open}
            aria-controls={id}
            tabIndex={index === open ? 0 : -1}
            onClick={() => address.set({ tab: title.toLowerCase(), page: "" })}
            className="aria-selected:border-accent aria-selected:text-accent -mb-px cursor-pointer border-b-2 border-transparent px-4 py-2 text-sm text-slate-300"
          >
            {title}
          </button>
        ))}
      </div>
      <div id={id} role="tabpanel" aria-labelledby={`${id}-${open}`} className="space-y-6">
        {children[titles[open] ?? ""]}
      </div>
    </div>
  );
}
