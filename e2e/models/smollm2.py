"""The built-in model for transformers, and real rows as chats."""

import csv
import json
import os
import shutil
from pathlib import Path

Chat = list[dict[str, str]]

NAME = "smollm2-135m-instruct"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
MODELS = Path(os.environ.get("FORGE_MODEL_CACHE", CACHE / "nexa-forge" / "models"))
FOLDER = MODELS / "7c7cdf96e66e037f2c25e8fd9368fdb7789dfd2d9676fbad2a142ba7d7e400a2" / "weights"
# Where the processor has no bfloat16 instructions, that type is many times slower, for Forge and its peers alike.
HAS_BF16 = any(flag in Path("/proc/cpuinfo").read_text() for flag in ("avx512_bf16", "amx_bf16"))


def copy_to(folder: Path) -> None:
    if not FOLDER.exists():
        raise SystemExit(f"There is no {FOLDER}. Run the quickstart once, which downloads it.")
    shutil.copytree(FOLDER, folder)


def exchange(question: str, answer: str) -> Chat:
    return [{"role": "user", "content": question}, {"role": "assistant", "content": answer}]


def intents(file: Path) -> list[Chat]:
    with file.open(newline="") as rows:
        return [exchange(row["text"], row["category"]) for row in csv.DictReader(rows)]


def word_problems(file: Path) -> list[Chat]:
    return [exchange(row["question"], row["answer"]) for row in map(json.loads, file.read_text().splitlines())]
