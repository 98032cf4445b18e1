import { type ReactElement, useContext, useEffect, useState } from "react";
import { NONE, seconds } from "@/lib/formatters";
import { Stale } from "@/lib/stale";

/** Shows a duration, which keeps ticking until there is an end time or the data is stale. */
export function Duration({ from, to }: { from: string | null; to: string | null }): ReactElement {
  const [now, setNow] = useState(Date.now);
  const stale = useContext(Stale);
  const counting = !!from && !to && !stale;
  useEffect(() => {
    if (!counting) return;
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, [counting]);
  return <>{from ? seconds(((to ? Date.parse(to) : now) - Date.parse(from)) / 1000) : NONE}</>;
}
