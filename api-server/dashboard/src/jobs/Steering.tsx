import type { ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import type { Steering as How } from "@/lib/api";

interface Props {
  noun: "job" | "run";
  /** Undefined for what is only paused with the whole that it is part of. */
  paused: boolean | undefined;
  steer: (how: How) => Promise<unknown>;
}

export function Steering({ noun, paused, steer }: Props): ReactElement {
  return (
    <>
      {paused !== undefined && (
        <ActionButton work={() => steer(paused ? "resume" : "pause")}>{paused ? "Resume" : "Pause"}</ActionButton>
      )}
      <ActionButton
        work={() => steer("cancel")}
        confirm={{
          question: `Cancel this ${noun}?`,
          effect: "What is running stops, and is billed for its time so far.",
        }}
      >{`Cancel ${noun}`}</ActionButton>
    </>
  );
}
