#!/usr/bin/env python3
"""Stands in for `axolotl train CONFIG` in the cluster tests: it reads its files, and leaves an idle adapter."""

import json
import struct
import sys
from pathlib import Path


def main(verb: str, config_file: str) -> None:
    config = json.loads(Path(config_file).read_text())
    hidden = json.loads(Path(config["base_model"], "config.json").read_text())["hidden_size"]
    rows = Path(config["datasets"][0]["path"]).read_text().splitlines()
    print(f"The stand-in read {len(rows)} rows to {verb} on")

    output = Path(config["output_dir"])
    (output / "checkpoint-1").mkdir(parents=True)
    rank = config["lora_r"]
    size = 4 * rank * hidden
    name = "base_model.model.model.layers.0.self_attn.q_proj.lora_{}.weight".format
    tensors = {
        name("A"): {"dtype": "F32", "shape": [rank, hidden], "data_offsets": [0, size]},
        name("B"): {"dtype": "F32", "shape": [hidden, rank], "data_offsets": [size, 2 * size]},
    }
    header = json.dumps(tensors).encode()
    (output / "adapter_model.safetensors").write_bytes(struct.pack("<Q", len(header)) + header + bytes(2 * size))
    (output / "adapter_config.json").write_text(json.dumps({"peft_type": "LORA", "r": rank}))
    state = {"epoch": 1, "max_steps": 1, "log_history": [{"step": 1, "loss": 0.25}]}
    (output / "checkpoint-1" / "trainer_state.json").write_text(json.dumps(state))


if __name__ == "__main__":
    main(*sys.argv[1:])
