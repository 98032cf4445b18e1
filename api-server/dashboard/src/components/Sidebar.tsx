import Link from "next/link";
import { type ReactElement, useState } from "react";

export interface NavItem {
  title: string;
  href: string;
  /** Consecutive items of one group are listed under its name. */
  group?: string;
}

export function Sidebar({
  label,
  items,
  current,
}: {
  label: string;
  items: NavItem[];
  current: string | undefined;
}): ReactElement {
  const [open, setOpen] = useState(false);
  return (
    <nav aria-label={label} className="border-line shrink-0 border-b p-3 md:w-52 md:border-r md:border-b-0">
      <button className="button w-full md:hidden" aria-expanded={open} onClick={() => setOpen(!open)}>
        Menu
      </button>
      <ul className={`mt-2 space-y-0.5 md:block ${open ? "" : "hidden"}`}>
        {items.map(({ title, href, group }, index) => (
          <li key={href}>
            {group !== items[index - 1]?.group && (
              <p className="px-3 pt-4 pb-1 text-xs font-semibold tracking-wide text-white uppercase">{group}</p>
            )}
            <Link
              href={href}
              prefetch={false}
              aria-current={href === current ? "page" : undefined}
              onClick={() => setOpen(false)}
              className="aria-[current]:bg-accent/10 aria-[current]:text-accent block rounded-md px-3 py-2 text-sm text-slate-300 hover:text-white"
            >
              {title}
            </Link>
          </li>
        ))}
      </ul>
    </nav>
  );
}
