"""The rows and batches that the agent has decided on, and each process's part of them."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import torch

NOT_LEARNED = -100

T = TypeVar("T")


@dataclass(frozen=True)
class Sequence:
    tokens: list[int]
    labels: list[int]

    def targets(self) -> list[int]:
        return [position for position, label in enumerate(self.labels) if label != NOT_LEARNED]


@dataclass(frozen=True)
class Row:
    """A preference pair has two answers, and any other row one. An answer may take several sequences."""

    answers: list[list[Sequence]]
    good: bool

    def sequences(self) -> list[Sequence]:
        return [sequence for answer in self.answers for sequence in answer]


@dataclass(frozen=True)
class Batch:
    """One update. `rate` is its share of the peak learning rate."""

    rows: list[int]
    epoch: int
    rate: float
    validates: bool


@dataclass(frozen=True)
class MicroBatch:
    """All processes must make the same number of passes. One with no rows left repeats a row, uncounted."""

    rows: list[int]
    counts: bool


class Plan:
    def __init__(self, folder: Path, rank: int, processes: int) -> None:
        self.folder = folder
        self.rank = rank
        self.processes = processes
        self.settings: dict[str, Any] = json.loads((folder / "plan.json").read_text())
        self.rows = [
            Row([[Sequence(**sequence) for sequence in answer] for answer in row["answers"]], row["good"])
            for row in _lines(folder / "rows.jsonl")
        ]
        self.batches = [Batch(**batch) for batch in _lines(folder / "batches.jsonl")]
        self.validation = list(range(self.settings["training_rows"], len(self.rows)))
        self.accumulation_steps = self._passes(len(self.batches[0].rows))

    def micro_batches(self, batch: Batch) -> list[MicroBatch]:
        return self._own_part(batch.rows, self.accumulation_steps)

    def gather(self, rows: list[int], measure: Callable[[list[int]], T]) -> list[T]:
        """Measures these rows on all processes together, and gives each of them every result."""
        with torch.no_grad():
            parts = [(part.counts, measure(part.rows)) for part in self._own_part(rows, self._passes(len(rows)))]
        return [result for own in self.exchange(parts) for counts, result in own if counts]

    def exchange(self, own: T) -> list[T]:
        """Returns each process's value, by rank."""
        values = [own] * self.processes
        if self.processes > 1:
            torch.distributed.all_gather_object(values, own)
        return values

    def _passes(self, rows: int) -> int:
        return -(-rows // (self.processes * int(self.settings["micro_batch_size"])))

    def _own_part(self, rows: list[int], passes: int) -> list[MicroBatch]:
        own = rows[self.rank :: self.processes]
        return [MicroBatch(own[index::passes] or rows[:1], index < len(own)) for index in range(passes)]


def _lines(file: Path) -> Iterator[dict[str, Any]]:
    with file.open(encoding="utf-8") as lines:
        yield from map(json.loads, lines)
