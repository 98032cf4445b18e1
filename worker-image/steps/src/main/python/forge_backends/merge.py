"""Merges an adapter into its base: python -m forge_backends.merge BASE ADAPTER TARGET DTYPE QUANTISED"""

import sys

from peft import PeftModel

from .loading import load_base


def merge(base: str, adapter: str, target: str, dtype: str, quantised: str) -> None:
    model = PeftModel.from_pretrained(load_base(base, dtype, quantised == "true", "cpu"), adapter)
    model.merge_and_unload().save_pretrained(target)


if __name__ == "__main__":
    merge(*sys.argv[1:])
