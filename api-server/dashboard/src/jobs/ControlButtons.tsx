import type { ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import type { ControlAction } from "@/lib/api";

interface Props {
  noun: "job" | "run";
  /** This is undefined for a child job or an inner run, which can only be paused with its parent. */
  paused: boolean | undefined;
  onAction: (action: ControlAction) => Promise<unknown>;
}

export function ControlButtons({ noun, paused, onAction }: Props): ReactElement {
  return (
    <>
      {paused !== undefined && (
        <ActionButton work={() => onAction(paused ? "resume" : "pause")}>{paused ? "Resume" : "Pause"}</ActionButton>
      )}
      <ActionButton
        work={() => onAction("cancel")}
        confirm={{
          question: `Cancel this ${noun}?`,
          effect: "What is running stops, and is billed for its time so far.",
        }}
      >{`Cancel ${noun}`}</ActionButton>
    </>
  );
}
