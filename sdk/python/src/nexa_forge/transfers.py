"""Uploads and downloads artifacts."""

import hashlib
import json
import os
import tempfile
import uuid
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from nexa_forge.errors import ForgeAPIError, ForgeHTTPError
from nexa_forge.models import Artifact
from nexa_forge.transport import Transport, route

# These are written in this order, because an artifact does not exist without the last.
_METADATA_FILES = ("meta.json", "manifest.json", "COMPLETE")

# These are the server's limits for an archive of small files. Fewer files than the last are sent one by one.
_MAX_BUNDLED_FILE_BYTES = 256 << 10
_MAX_BUNDLE_BYTES = 16 << 20
_MAX_BUNDLE_FILES = 1000
_MIN_BUNDLED_FILES = 8


def sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def upload(http: Transport, source: Any, artifact_type: str) -> str:
    if isinstance(source, str | os.PathLike):
        return _upload_path(http, Path(source).expanduser(), artifact_type)
    with tempfile.TemporaryDirectory() as folder:
        rows = Path(folder, "rows.jsonl")
        if hasattr(source, "write_ndjson"):
            source.write_ndjson(rows)
        elif hasattr(source, "to_json") and hasattr(source, "columns"):
            source.to_json(
                rows, orient="records", lines=True, date_format="iso", force_ascii=False, double_precision=15
            )
        elif isinstance(source, list | tuple):
            _write_rows(source, rows)
        else:
            raise TypeError(
                f"can upload a path, a list of dicts, or a pandas or Polars DataFrame, not a {type(source).__name__}"
            )
        return _upload_path(http, rows, artifact_type)


def _write_rows(rows: Sequence[Any], file: Path) -> None:
    with file.open("w", encoding="utf-8") as lines:
        for index, row in enumerate(rows):
            if not isinstance(row, Mapping):
                raise TypeError(f"each row must be a dict, but row {index} is a {type(row).__name__}")
            try:
                lines.write(json.dumps(dict(row), allow_nan=False) + "\n")
            except (TypeError, ValueError) as error:
                raise TypeError(f"row {index} cannot be written as JSON: {error}") from error


def _upload_path(http: Transport, path: Path, artifact_type: str) -> str:
    files = {path.name: path}
    if path.is_dir():
        found = (Path(folder, name) for folder, _, names in os.walk(path, followlinks=True) for name in names)
        # A downloaded artifact can be uploaded unchanged: the server writes its own metadata files.
        skipped = _METADATA_FILES if (path / "COMPLETE").exists() else ()
        files = {name: file for file in sorted(found) if (name := file.relative_to(path).as_posix()) not in skipped}
    announcement = {
        "type": artifact_type,
        "single_file": not path.is_dir(),
        "files": [{"path": name, "bytes": file.stat().st_size, "sha256": sha256(file)} for name, file in files.items()],
    }
    answer = http.call("POST", "/api/uploads", body=announcement)
    artifact_id: str = answer["artifact_id"]
    if not answer["complete"]:
        for name, file in _send_small_files(http, artifact_id, files).items():
            http.call(
                "PUT", route("/api/uploads/{}/file", artifact_id), query={"path": name}, file=file, no_read_timeout=True
            )
        http.call("POST", route("/api/uploads/{}/complete", artifact_id), body=announcement, no_read_timeout=True)
    return artifact_id


def _send_small_files(http: Transport, artifact_id: str, files: dict[str, Path]) -> dict[str, Path]:
    """Returns the files that are left to send."""
    left = dict(files)
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "bundle.zip")
        for bundle in _bundles(files):
            with zipfile.ZipFile(archive, "w") as entries:
                for name in bundle:
                    entries.writestr(name, files[name].read_bytes())
            try:
                http.call("PUT", route("/api/uploads/{}/files", artifact_id), file=archive, no_read_timeout=True)
            except ForgeHTTPError as error:
                # An older server takes files only one by one.
                if error.status_code in (404, 405):
                    break
                raise
            for name in bundle:
                del left[name]
    return left


def _bundles(files: dict[str, Path]) -> Iterator[list[str]]:
    sizes = {name: size for name, file in files.items() if (size := file.stat().st_size) <= _MAX_BUNDLED_FILE_BYTES}
    if len(sizes) < _MIN_BUNDLED_FILES:
        return
    bundle: list[str] = []
    room = _MAX_BUNDLE_BYTES
    for name, size in sizes.items():
        if size > room or len(bundle) == _MAX_BUNDLE_FILES:
            yield bundle
            bundle, room = [], _MAX_BUNDLE_BYTES
        bundle.append(name)
        room -= size
    yield bundle


def download(http: Transport, artifact: Artifact, folder: Path) -> None:
    if artifact.status != "stored":
        raise ForgeAPIError(f"{artifact.artifact_id} is {artifact.status}: {artifact.message}")
    for file in artifact.files:
        target = folder / file.path
        if not Path(os.path.abspath(target)).is_relative_to(os.path.abspath(folder)):
            raise ForgeAPIError(f"{artifact.artifact_id} names a file outside its folder: {file.path}")
        if target.exists() and not (target.is_file() and sha256(target) == file.sha256):
            raise FileExistsError(f"{target} exists with other content; choose another folder")
    if not (folder / "COMPLETE").exists() and (own := [name for name in _METADATA_FILES if (folder / name).exists()]):
        raise FileExistsError(f"{folder / own[0]} exists; choose another folder")
    for file in artifact.files:
        if not (folder / file.path).exists():
            _fetch(http, artifact.artifact_id, file.path, folder, file.sha256)
    for name in _METADATA_FILES:
        _fetch(http, artifact.artifact_id, name, folder, None)


def _fetch(http: Transport, artifact_id: str, name: str, folder: Path, expected: str | None) -> None:
    target = folder / name
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4()}.part")
    try:
        with (
            http.open("GET", route("/api/artifacts/{}/file", artifact_id), query={"path": name}) as response,
            partial.open("wb") as file,
        ):
            file.writelines(response.iter_bytes())
        if expected is not None and sha256(partial) != expected:
            raise ForgeAPIError(f"{name} of {artifact_id} does not have the SHA-256 that it was stored with")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
