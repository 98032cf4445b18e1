import { type ReactElement, useId } from "react";
import { useAddress } from "@/lib/address";
import { words } from "@/lib/formatters";

/** Shows a drop-down that is bound to the query parameter `name`. */
export function Filter({
  label,
  name,
  choices,
  all = "all",
}: {
  label: string;
  name: string;
  choices: string[];
  all?: string;
}): ReactElement {
  const address = useAddress();
  const chosen = address.get(name);
  const id = useId();
  return (
    <div className="flex items-center gap-2 text-sm">
      <label htmlFor={id} className="text-muted">
        {label}
      </label>
      <select
        id={id}
        className="input w-auto max-w-48"
        value={chosen}
        onChange={(event) => address.set({ [name]: event.target.value, page: "" })}
      >
        <option value="">{all}</option>
        {[...new Set([...choices, chosen])].filter(Boolean).map((choice) => (
          <option key={choice} value={choice}>
            {words(choice)}
          </option>
        ))}
      </select>
    </div>
  );
}
