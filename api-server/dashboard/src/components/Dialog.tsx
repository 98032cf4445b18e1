import { type ReactElement, type ReactNode, useEffect, useId, useRef } from "react";

/** The dialog is modal for as long as it is rendered. A form with `method="dialog"` closes it, as does Escape. */
export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: ReactNode;
}): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog
      ref={dialog}
      aria-labelledby={id}
      onClose={onClose}
      className="border-line bg-steel m-auto w-xl space-y-4 rounded-xl border p-5 text-left text-sm whitespace-normal text-white backdrop:bg-black/70"
    >
      <h2 id={id} className="text-lg font-semibold wrap-anywhere">
        {title}
      </h2>
      {children}
    </dialog>
  );
}
