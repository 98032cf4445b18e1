"""
Two branches that part and meet again, with an asset, a requirement and a secret.

    forge secret set signer SIGNING_KEY=anything
    forge run diamond.py
"""

import hmac
import os
from pathlib import Path

from nexa_forge import ComputeInfo, Pipeline, step

SMALL = ComputeInfo(cpu_limit="100m", cpu_memory="512Mi")


@step(assets=["stop-words.txt"], compute=SMALL)
def prepare(text: str) -> str:
    dropped = Path("stop-words.txt").read_text().split()
    return " ".join(word for word in text.lower().split() if word not in dropped)


@step(compute=SMALL)
def count(text: str) -> int:
    return len(text.split())


@step(requirements=["./shout"], compute=SMALL)
def emphasise(text: str) -> str:
    from shouting import shout

    return shout(text)


@step(secrets={"KEY": "signer/SIGNING_KEY"}, compute=SMALL)
def report(words: int, loud: str) -> dict[str, object]:
    signature = hmac.new(os.environ["KEY"].encode(), loud.encode(), "sha256").hexdigest()
    return {"words": words, "loud": loud, "signature": signature[:12]}


with Pipeline("diamond") as pipeline:
    prepared = prepare(pipeline.input("text", "The Forge makes the models very quickly"))
    counted, emphasised = count(prepared.output()), emphasise(prepared.output())
    prepared >> [counted, emphasised] >> report(counted.output(), emphasised.output())
