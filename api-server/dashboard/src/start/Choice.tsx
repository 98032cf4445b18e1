import { type ReactElement, type ReactNode, useId } from "react";
import { useAddress } from "@/lib/address";

interface Props {
  label: string;
  /** This is the query parameter that holds the choice. */
  name: string;
  value: string;
  hint: string;
  fault?: string;
  /** These parameters depend on this one, and go back to their proposals when it changes. */
  resets?: string[];
  /** The field is a list if it has options, and otherwise a text. */
  children?: ReactNode;
}

/** Shows a field whose value lives in the URL, so that Back, a reload and a link all keep it. */
export function Choice({ label, name, value, hint, fault, resets = [], children }: Props): ReactElement {
  const address = useAddress();
  const id = useId();
  const shared = {
    id,
    className: "input",
    "aria-invalid": fault !== undefined,
    "aria-describedby": `${id}-hint`,
    onChange: ({ target }: { target: { value: string } }) =>
      address.set({ ...Object.fromEntries(resets.map((other) => [other, ""])), [name]: target.value }),
  };
  return (
    <div className="min-w-0 space-y-1">
      <label htmlFor={id} className="block text-sm">
        {label}
      </label>
      {children ? (
        <select {...shared} value={value}>
          {children}
        </select>
      ) : (
        <input {...shared} defaultValue={address.get(name)} placeholder={value} autoComplete="off" />
      )}
      <p id={`${id}-hint`} className={`text-xs wrap-anywhere ${fault ? "text-red-300" : "text-muted"}`}>
        {fault ?? hint}
      </p>
    </div>
  );
}
