"""Authenticated HTTP with retries."""

import os
import random
import time
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx

from nexa_forge.errors import ForgeError, ForgeHTTPError, ForgeRefusedError

_INITIAL_DELAY_SECONDS = 0.25
_MAX_DELAY_SECONDS = 60.0


def route(template: str, *parts: str) -> str:
    return template.format(*(quote(part, safe="") for part in parts))


def _setting(given: str | None, *variables: str) -> str | None:
    return next((value.strip() for value in (given, *map(os.getenv, variables)) if value and value.strip()), None)


def _in_home(name: str) -> str | None:
    path = Path(os.getenv("FORGE_HOME") or "~/.nexa-forge").expanduser() / name
    return path.read_text().strip() if path.is_file() else None


class Transport:
    """Forge's routes are idempotent, or are given a key that makes them so. The others take `idempotent=False`."""

    def __init__(self, api_key: str | None, base_url: str | None, timeout: float, retries: int) -> None:
        url = _setting(base_url, "NEXA_FORGE_BASE_URL", "NEXA_API_URL", "NEXA_FORGE_API_URL")
        key = _setting(api_key, "NEXA_FORGE_API_KEY", "NEXA_API_KEY")
        signed_in_to, _, login_key = (_in_home("login") or "").partition("\n")
        if key is None and login_key and (url is None or url.rstrip("/") == signed_in_to):
            url, key = signed_in_to, login_key
        if url is None:
            # This machine's key never goes to another server.
            url = f"http://127.0.0.1:{_in_home('port') or 8000}"
            key = key or _in_home("admin.key")
        if not url.startswith(("http://", "https://")):
            raise ForgeError(f"the server's address must start with http:// or https://, but is {url!r}")
        if key is None:
            raise ForgeError("there is no API key: give api_key, set NEXA_FORGE_API_KEY, or start `forge up`")
        if not (key.isascii() and key.isprintable()):
            raise ForgeError("the API key holds characters that no key has")
        self.base_url = url.rstrip("/").removesuffix("/api")
        self._retries = retries
        self._http = httpx.Client(
            base_url=self.base_url,
            headers={"Authorization": f"Bearer {key}"},
            timeout=timeout,
            trust_env=httpx.URL(url).host not in ("127.0.0.1", "localhost", "::1"),
        )

    def get(self, path: str, **query: Any) -> Any:
        return self.call("GET", path, query=query)

    def submit(self, path: str, body: Mapping[str, Any], key: str | None) -> Any:
        return self.call("POST", path, body=body, headers={"Idempotency-Key": key or str(uuid.uuid4())})

    def call(self, method: str, path: str, **request: Any) -> Any:
        with self.open(method, path, buffered=True, **request) as response:
            try:
                return response.json() if response.content else None
            except ValueError:
                raise ForgeHTTPError(f"{response.url} did not answer as Forge does", response.status_code) from None

    @contextmanager
    def open(self, method: str, path: str, **request: Any) -> Iterator[httpx.Response]:
        """Yields a successful response, whose body may still be streaming."""
        response = self._send(method, path, **request)
        try:
            yield response
        except httpx.HTTPError as cause:
            raise ForgeHTTPError(f"the answer from {self.base_url} broke off: {cause}") from cause
        finally:
            response.close()

    def close(self) -> None:
        self._http.close()

    def _send(self, method: str, path: str, *, idempotent: bool = True, **request: Any) -> httpx.Response:
        tries = 0
        while True:
            delay = min(_MAX_DELAY_SECONDS, _INITIAL_DELAY_SECONDS * 2**tries) * random.uniform(0.5, 1)
            try:
                response = self._once(method, path, **request)
            except httpx.TransportError as cause:
                if tries == self._retries or not (idempotent or isinstance(cause, httpx.ConnectError)):
                    raise ForgeHTTPError(f"no answer from {self.base_url}: {cause or type(cause).__name__}") from cause
            else:
                if response.is_success:
                    if ignored := response.headers.get("Forge-Ignored-Parameters"):
                        warnings.warn(f"Forge ignored these parameters of {path}: {ignored}", stacklevel=2)
                    return response
                retriable = response.status_code == 429 or (idempotent and response.is_server_error)
                if tries == self._retries or not retriable:
                    raise _error(response)
                asked = response.headers.get("Retry-After", "")
                delay = min(_MAX_DELAY_SECONDS, int(asked)) if asked.isdigit() else delay
            time.sleep(delay)
            tries += 1

    def _once(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, Any] | None = None,
        body: Any = None,
        file: Path | None = None,
        headers: Mapping[str, str] | None = None,
        buffered: bool = False,
        no_read_timeout: bool = False,
    ) -> httpx.Response:
        params = {name: value for name, value in (query or {}).items() if value is not None}
        timeout = httpx.Timeout(self._http.timeout.connect, read=None) if no_read_timeout else self._http.timeout
        if file is not None:
            with file.open("rb") as content:
                return self._http.request(method, path, params=params, content=content, timeout=timeout)
        request = self._http.build_request(method, path, params=params, json=body, headers=headers, timeout=timeout)
        response = self._http.send(request, stream=not buffered)
        if not response.is_success:
            response.read()
        return response


def _error(response: httpx.Response) -> ForgeHTTPError:
    if response.headers.get("Content-Type", "").startswith("application/problem+json"):
        problem = response.json()
        return ForgeRefusedError(str(problem.get("detail")), response.status_code, problem.get("errors") or ())
    return ForgeHTTPError(
        f"{response.url} answered {response.status_code}: {response.text[:300]}", response.status_code
    )
