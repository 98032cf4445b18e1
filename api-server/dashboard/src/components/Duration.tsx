import { type ReactElement, useEffect, useState } from "react";
import { NONE, seconds } from "@/lib/formatters";

/** Shows a duration, which keeps ticking until there is an end time. */
export function Duration({ from, to }: { from: string | null; to: string | null }): ReactElement {
  const [now, setNow] = useState(Date.now);
  const counting = !!from && !to;
  useEffect(() => {
    if (!counting) return;
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, [counting]);
  return <>{from ? seconds(((to ? Date.parse(to) : now) - Date.parse(from)) / 1000) : NONE}</>;
}
