"""Programs that were written against a release keep working. `releases/` lists each release's public API."""

from pathlib import Path

import pytest

from nexa_forge import ForgeClient
from public_api import incompatibility, parse_signature, violations

RELEASES = Path(__file__).parent / "releases"


def released() -> list[str]:
    return sorted({line for file in RELEASES.glob("*.txt") for line in file.read_text().splitlines()})


def test_every_released_name_and_signature_is_still_there() -> None:
    assert violations(released()) == []


def test_a_removed_method_is_reported(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delattr(ForgeClient, "cancel")

    assert violations(released()) == ["nexa_forge.client:ForgeClient.cancel(self, job_id): it is gone"]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("a, b=1", "a, b=1, c=2, *, d=3, **more", None),
        ("a, *, b", "a=1, b=2", None),
        ("a, /", "renamed", None),
        ("a, b", "a", "b is gone"),
        ("a", "renamed", "a is gone"),
        ("a, b", "b, a", "a has moved"),
        ("a, b=1", "a, *, b=1", "b has moved"),
        ("a", "a, /", "a can no longer be passed by name"),
        ("a=1", "a", "a has lost its default"),
        ("a", "a, *, b", "b is new and required"),
        ("a, **fields", "a", "**fields is gone"),
    ],
)
def test_which_changes_of_a_signature_are_compatible(old: str, new: str, problem: str | None) -> None:
    assert incompatibility(parse_signature(old), parse_signature(new)) == problem
