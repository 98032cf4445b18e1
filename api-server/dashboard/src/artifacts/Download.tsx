import type { MouseEvent, ReactElement } from "react";
import { ErrorDialog } from "@/components/ErrorDialog";
import { type Artifact, fileUrl } from "@/lib/api";
import { send } from "@/lib/http";
import { useAction } from "@/lib/load";

interface Props {
  href: string;
  name: string;
  className: string;
  children: string;
}

/** A browser does not say why a download was refused, so this asks for it first and shows the server's reason. */
export function DownloadLink({ href, name, className, children }: Props): ReactElement {
  const action = useAction();
  function download(event: MouseEvent): void {
    event.preventDefault();
    action.run(async () => {
      // The browser's own download streams to the disk, which a script's cannot.
      await (await send(new Request(href))).body?.cancel();
      Object.assign(document.createElement("a"), { href, download: name }).click();
    });
  }
  return (
    <>
      <a className={className} href={href} download={name} aria-disabled={action.busy} onClick={download}>
        {children}
      </a>
      <ErrorDialog error={action.error} />
    </>
  );
}

/** Downloads an artifact's single file directly, or several files as a ZIP archive. */
export function Download({ artifact, className }: { artifact: Artifact; className: string }): ReactElement | null {
  const {
    artifact_id: id,
    files: [first, second],
  } = artifact;
  if (!first) return null;
  return (
    <DownloadLink
      className={className}
      href={second ? `/api/artifacts/${id}/archive` : fileUrl(id, first.path)}
      name={second ? `${id}.zip` : first.path}
    >
      Download
    </DownloadLink>
  );
}
