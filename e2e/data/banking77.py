"""Audits BANKING77's train.csv and test.csv, and counts the same things with Python's own reader."""

import csv
import sys
from pathlib import Path

from installation import check, started


def texts(file: Path) -> list[str]:
    with file.open(newline="", encoding="utf-8") as lines:
        return [" ".join(row["text"].lower().split()) for row in csv.DictReader(lines)]


def main(folder: Path) -> bool:
    train, test = folder / "train.csv", folder / "test.csv"
    step = {"uses": "audit", "params": {"columns": {"prompt": "text", "response": "category"}}}
    with started({}) as forge:
        alone = forge.run({**step, "in": {"dataset": str(train)}}).result
        beside = forge.run({**step, "in": {"dataset": str(test), "against": str(train)}}).result
    rows = texts(train)
    known = set(rows)
    counts = {
        "rows": (alone["num_rows"], len(rows)),
        "duplicates": (alone["findings"]["duplicate"], len(rows) - len(known)),
        "test texts that are in train": (beside["findings"]["overlap"], sum(text in known for text in texts(test))),
    }
    return all(
        [check(f"{found:,} {name}; there are {real:,}", found == real) for name, (found, real) in counts.items()]
    )


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
