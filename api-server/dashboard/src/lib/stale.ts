import { createContext, useContext } from "react";
import { words } from "./formatters";
import { colourOf, isChanging } from "./status";

/** This is true within data that could not be refreshed, whose work may have ended since. */
export const Stale = createContext(false);

/** Returns how to show a status, without claiming that stale work is still under way. */
export function useStatusLook(): (status: string) => { text: string; colour: string } {
  const stale = useContext(Stale);
  return (status) =>
    stale && isChanging(status)
      ? { text: `last seen ${words(status)}`, colour: "text-slate-300" }
      : { text: words(status), colour: colourOf(status) };
}
