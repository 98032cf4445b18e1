"""JSON over HTTP on loopback, with one connection for each thread."""

import http.client
import json
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")
TIMEOUT_SECONDS = 1800
ENDINGS = ("completed", "failed", "cancelled")


class Rest:
    def __init__(self, port: int, key: str = "") -> None:
        self.port = port
        self.headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {key}"} if key else {})
        self.local = threading.local()

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT_SECONDS)

    def text(self, method: str, path: str, body: object = None) -> str:
        if not hasattr(self.local, "connection"):
            self.local.connection = self.connect()
        connection: http.client.HTTPConnection = self.local.connection
        connection.request(method, path, None if body is None else json.dumps(body).encode(), self.headers)
        response = connection.getresponse()
        text = response.read().decode()
        if response.status >= 300:
            raise SystemExit(f"{method} {path} gave {response.status}: {text}")
        return text

    def get(self, path: str) -> Any:  # noqa: ANN401
        return json.loads(self.text("GET", path))

    def post(self, path: str, body: object) -> Any:  # noqa: ANN401
        return json.loads(self.text("POST", path, body))


def until(look: Callable[[], T | None], every: float = 0.25) -> T:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not (found := look()):
        if time.monotonic() > deadline:
            raise SystemExit(f"still waiting after {TIMEOUT_SECONDS} s")
        time.sleep(every)
    return found
