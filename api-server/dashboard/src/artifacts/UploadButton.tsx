import { type ReactElement, useRef, useState } from "react";
import { Alert } from "@/components/Alert";
import { useAction } from "@/lib/load";
import { type UploadType, uploadFile } from "@/lib/upload";

export type UploadState = "busy" | "refused" | "done";

export function UploadButton({
  type = "dataset",
  primary,
  onState,
  onUploaded,
  children,
}: {
  type?: UploadType;
  primary?: boolean;
  onState?: (state: UploadState) => void;
  onUploaded: (id: string) => unknown;
  children: string;
}): ReactElement {
  const picker = useRef<HTMLInputElement>(null);
  const action = useAction();
  const [news, setNews] = useState("");
  function upload(file: File): void {
    action.run(async () => {
      onState?.("busy");
      try {
        await onUploaded(await uploadFile(file, type, setNews));
      } catch (error) {
        onState?.("refused");
        throw error;
      }
      onState?.("done");
      setNews(`Uploaded ${file.name}`);
    });
  }
  return (
    <>
      <button
        type="button"
        className={primary ? "primary" : "button"}
        aria-disabled={action.busy}
        onClick={() => action.busy || picker.current?.click()}
      >
        {children}
      </button>
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ target }) => {
          if (target.files?.[0]) upload(target.files[0]);
          // Clearing the input makes choosing the same file again fire a change event.
          target.value = "";
        }}
      />
      {action.error ? (
        <div className="basis-full">
          <Alert error={action.error} />
        </div>
      ) : (
        news && (
          <p role="status" className="basis-full text-xs wrap-anywhere text-slate-300">
            {news}
          </p>
        )
      )}
    </>
  );
}
