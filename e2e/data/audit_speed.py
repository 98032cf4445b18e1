"""Audits 100,000 and 1,000,000 rows, beside a near-duplicate search with datasketch."""

import itertools
import json
import random
import string
import sys
import time
from pathlib import Path

from datasketch import MinHash, MinHashLSH

from installation import check, peak_bytes, started

SMALL = 100_000
LARGE = 1_000_000
PLANTED_EVERY = 100
SHINGLE = 3


def write_rows(file: Path, count: int) -> None:
    """Rows of about 300 characters, in words of Zipf's frequencies. Each hundredth is the last with a word changed."""
    chance = random.Random(0)
    vocabulary = ["".join(chance.choices(string.ascii_lowercase, k=chance.randint(2, 9))) for _ in range(30_000)]
    vocabulary[::200] = [str(chance.randrange(10_000)) for _ in vocabulary[::200]]
    weights = list(itertools.accumulate(1 / rank for rank in range(3, len(vocabulary) + 3)))
    words: list[str] = []
    with file.open("w") as lines:
        for number in range(1, count + 1):
            if number % PLANTED_EVERY == 0:
                words[5] += "s"
            else:
                words = chance.choices(vocabulary, cum_weights=weights, k=48)
            row = {"prompt": " ".join(words[:16]).capitalize() + "?", "response": " ".join(words[16:]) + "."}
            lines.write(json.dumps(row) + "\n")


def search_with_datasketch(file: Path) -> int:
    """Over runs of three words, which is about three times as fast as over the audit's runs of five characters."""
    index = MinHashLSH(threshold=0.8, num_perm=128)
    found = 0
    with file.open() as lines:
        texts = (" ".join(json.loads(line).values()).lower().encode().split() for line in lines)
        shingles = ({b" ".join(text[at : at + SHINGLE]) for at in range(len(text) - SHINGLE + 1)} for text in texts)
        for number, signature in enumerate(MinHash.generator(shingles, num_perm=128)):
            found += bool(index.query(signature))
            index.insert(number, signature, check_duplication=False)
    return found


def main() -> bool:
    with started({}) as forge:
        runs = {}
        for rows in (SMALL, LARGE):
            file = forge.folder / f"{rows}.jsonl"
            write_rows(file, rows)
            run = runs[rows] = forge.run({"uses": "audit", "in": {"dataset": file.name}})
            near = run.result["findings"]["near_duplicate"]
            print(
                f"audit: {rows:,} rows in {run.seconds:.1f} s, {run.step_bytes / 1e9:.2f} GB, {near:,} near duplicates"
            )
            if run.result["num_rows"] != rows or near < 0.98 * rows / PLANTED_EVERY:
                raise SystemExit(f"the audit missed rows or near duplicates: {run.result}")
        print(f"The server beside it held at most {peak_bytes(forge.server) / 1e9:.2f} GB")
        start = time.monotonic()
        near = search_with_datasketch(forge.folder / f"{SMALL}.jsonl")
        peer = SMALL / (time.monotonic() - start)
        print(f"datasketch: {SMALL:,} rows at {peer:,.0f} a second, {near:,} near duplicates")
    large = runs[LARGE]
    growth = large.seconds / runs[SMALL].seconds
    speed = LARGE / large.seconds
    return all(
        [
            check(f"{large.step_bytes / 1e9:.2f} GB of memory; at most 2", 0 < large.step_bytes <= 2e9),
            check(f"ten times the rows take {growth:.1f} times as long; at most 12", growth <= 12),
            check(f"{speed:,.0f} rows a second, {speed / peer:.1f} times datasketch's; at least 5", speed >= 5 * peer),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
