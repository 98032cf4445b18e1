import Link from "next/link";
import type { ReactElement } from "react";

/** Replaces a list whose filters match nothing. */
export function NoMatch({ noun, all }: { noun: string; all: string }): ReactElement {
  return (
    <>
      No {noun} matches.{" "}
      <Link className="link" href={all}>
        Show all
      </Link>
    </>
  );
}
