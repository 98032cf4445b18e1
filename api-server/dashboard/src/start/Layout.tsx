import type { ReactElement } from "react";
import { Note } from "@/components/Note";
import { useAddress } from "@/lib/address";
import type { Preview } from "./preview";

const MAX_WORDS_IN_NAME = 5;

/** Says where in the file the table is. Either choice changes the columns, so those are proposed anew. */
export function Layout({ preview }: { preview: Preview }): ReactElement {
  const address = useAddress();
  const { column_names: names, first_rows: rows } = preview;
  const exampleAsHeader =
    !address.get("header") &&
    names.some((name, place) => name.split(" ").length > MAX_WORDS_IN_NAME || rows.some((row) => row[place] === name));
  const open = names.length === 0 || exampleAsHeader;
  return (
    <details open={open || !!address.get("sheet") || !!address.get("header")} className="text-sm">
      <summary className="text-accent w-fit cursor-pointer">Does the table look wrong?</summary>
      <form
        className="mt-3 flex flex-wrap items-center gap-x-6 gap-y-3"
        onSubmit={(event) => {
          event.preventDefault();
          const form = new FormData(event.currentTarget);
          const [sheet, header] = [form.get("sheet") as string, form.has("headless") ? "false" : ""];
          address.set({ sheet, header, prompt: "", response: "", task: "", model: "" });
        }}
      >
        {exampleAsHeader && (
          <div className="basis-full">
            <Note>The first line was read as the columns’ names, but it looks like an example.</Note>
          </div>
        )}
        <label className="flex items-center gap-2">
          <input type="checkbox" name="headless" defaultChecked={address.get("header") === "false"} />
          The first line is an example, not a header
        </label>
        <label className="flex items-center gap-2 whitespace-nowrap">
          The workbook’s sheet
          <input name="sheet" className="input" maxLength={31} defaultValue={address.get("sheet")} />
        </label>
        <button className="button">Read again</button>
      </form>
    </details>
  );
}
