import type { ReactElement, ReactNode } from "react";
import { Loaded } from "@/components/Loaded";
import type { Load } from "@/lib/load";

/** Works like `Loaded`, and says what a wait that may be long is for. */
export function Waiting<T>({
  from,
  doing,
  children,
}: {
  from: Load<T>;
  doing: string;
  children: (data: T) => ReactNode;
}): ReactElement {
  return (
    <>
      {from.data === undefined && !from.error && <p className="text-muted text-sm">{doing}</p>}
      <Loaded from={from}>{children}</Loaded>
    </>
  );
}
