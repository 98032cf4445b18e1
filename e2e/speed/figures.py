"""Prints each figure beside its target."""

import math
import os
from collections.abc import Sequence

missed: list[str] = []


def begin(name: str) -> None:
    print(f"\n{name} (load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores)", flush=True)


def at_most(what: str, figure: float, target: float, unit: str) -> None:
    judge(f"{what}: {shown(figure)} {unit}; the target is at most {target:,g}", figure <= target)


def at_least(what: str, figure: float, target: float, unit: str) -> None:
    judge(f"{what}: {shown(figure)} {unit}; the target is at least {target:,g}", figure >= target)


def judge(claim: str, met: bool) -> None:
    print(f"{'ok    ' if met else 'MISSED'} {claim}", flush=True)
    if not met:
        missed.append(claim)


def note(text: str) -> None:
    print(f"       {text}", flush=True)


def shown(figure: float) -> str:
    return f"{figure:,.0f}" if abs(figure) >= 100 else f"{figure:.3g}"


def percentile(values: Sequence[float], rank: float) -> float:
    """By nearest rank, so the 99th of fewer than 100 values is the largest."""
    return sorted(values)[math.ceil(rank / 100 * len(values)) - 1]
