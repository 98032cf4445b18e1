"""Endpoints: their versions, their captured chats and their feedback."""

from collections.abc import Mapping
from typing import Any

from nexa_forge.transport import Transport, route

Fields = dict[str, Any]


class Endpoints:
    def __init__(self, http: Transport) -> None:
        self._http = http

    def all(self, **filters: Any) -> list[Fields]:
        return list(self._http.get("/api/endpoints", **filters))

    def status(self, name: str) -> Fields:
        """Returns the `endpoint`, its `versions` with their counts, its rule's `evidence` and its `history`."""
        return dict(self._http.get(route("/api/endpoints/{}", name)))

    def promote(self, name: str, reason: str | None = None) -> Fields:
        """Makes the canary the current version. It waits up to 40 s for that, and returns the status by then."""
        return self._change(name, "promote", reason)

    def rollback(self, name: str, reason: str | None = None) -> Fields:
        """Ends the canary, or else brings back the earlier version. It waits as `promote` does."""
        return self._change(name, "rollback", reason)

    def feedback(
        self,
        name: str,
        completion_id: str,
        verdict: str | None = None,
        correction: str | Mapping[str, Any] | None = None,
    ) -> None:
        """Takes "good" or "bad", or the right answer as text or as a message."""
        body = {"completion_id": completion_id, "verdict": verdict, "correction": correction}
        self._http.call("POST", route("/api/endpoints/{}/feedback", name), body=body)

    def captures(self, name: str, **filters: Any) -> list[Fields]:
        """Lists chats, newest first. The filters are `limit`, `skip` and `shadow`."""
        return list(self._http.get(route("/api/endpoints/{}/captures", name), **filters))

    def delete_captures(self, name: str) -> None:
        self._http.call("DELETE", route("/api/endpoints/{}/captures", name))

    def stop(self, name: str) -> None:
        self._http.call("DELETE", route("/api/endpoints/{}", name))

    def _change(self, name: str, action: str, reason: str | None) -> Fields:
        """A second rollback would undo the first, so one that may have arrived is not sent again."""
        path = route("/api/endpoints/{}/{}", name, action)
        return dict(self._http.call("POST", path, body={"reason": reason}, idempotent=False))
