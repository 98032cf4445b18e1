"""What takes a tenant's space, deletion and erasure."""

import time
from typing import Any

from nexa_forge.errors import ForgeError
from nexa_forge.transport import Transport, route

Fields = dict[str, Any]

_POLL_SECONDS = 0.25


class Storage:
    def __init__(self, http: Transport) -> None:
        self._http = http

    def usage(self) -> Fields:
        return dict(self._http.get("/api/storage"))

    def plan_deletion(self, artifact_id: str, *, descendants: bool = False) -> Fields:
        """Says what `delete` would remove, and what depends on it."""
        return dict(self._http.get(route("/api/artifacts/{}/deletion", artifact_id), descendants=descendants))

    def delete(self, artifact_id: str, *, descendants: bool = False) -> Fields:
        """Deletes nothing, and raises `ForgeRefusedError`, if anything that would go is needed."""
        path, query = route("/api/artifacts/{}", artifact_id), {"descendants": descendants}
        return dict(self._http.call("DELETE", path, query=query, idempotent=False, no_read_timeout=True))

    def delete_logs(self, job_id: str) -> None:
        self._http.call("DELETE", route("/api/jobs/{}/logs", job_id))

    def gc(self, **options: Any) -> Fields:
        """Frees what nothing needs. The options are `dry_run`, `older_than`, `logs_older_than` and `uploads`."""
        return dict(self._http.call("POST", "/api/gc", body=options, idempotent=False, no_read_timeout=True))

    def search(self, text: str) -> Fields:
        """Returns the `findings` for a text, and the `erasure_id` that `erase` takes. It changes nothing."""
        return self._await(self._http.call("POST", "/api/erasures", body={"text": text}), "found")

    def erase(self, erasure_id: str) -> Fields:
        """Erases the text of a search and returns the receipt, or raises `ForgeError` if any of it is left."""
        return self._await(self._http.call("POST", route("/api/erasures/{}/confirm", erasure_id)), "erased")

    def erasure(self, erasure_id: str) -> Fields:
        return dict(self._http.get(route("/api/erasures/{}", erasure_id)))

    def _await(self, erasure: Fields, wanted: str) -> Fields:
        while erasure["status"] in ("searching", "erasing") and not erasure["error"]:
            time.sleep(_POLL_SECONDS)
            erasure = self.erasure(erasure["erasure_id"])
        if erasure["status"] != wanted:
            cause = erasure["error"] or "it is still in " + ", ".join(erasure["findings"]["remaining"])
            raise ForgeError(f"{erasure['erasure_id']} is not {wanted}: {cause}")
        return erasure
