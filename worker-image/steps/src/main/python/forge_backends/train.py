"""Trains with Axolotl on the plan in the working directory. torchrun starts it once for each device."""

import ctypes
import json
import os
import signal
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import torch

from .events import Failure, emit

PR_SET_PDEATHSIG = 1


def configure(settings: dict[str, Any], accumulation_steps: int) -> Any:  # noqa: ANN401
    import axolotl.utils.environment
    from axolotl.cli.config import load_cfg
    from axolotl.integrations.config import merge_input_args
    from axolotl.utils.dict import DictDefault

    config = settings["axolotl"] | {"gradient_accumulation_steps": accumulation_steps}
    on_cpu = not settings["gpus"]
    if not on_cpu and not torch.cuda.is_available():
        raise Failure("GpuUnavailable", f"PyTorch {torch.__version__} cannot use this machine's GPUs")
    config.setdefault("bf16", not on_cpu and torch.cuda.is_bf16_supported(including_emulation=False))
    if settings["gpus"] < 2:
        # It would ask about a second GPU on this node.
        axolotl.utils.environment.check_cuda_p2p_support = lambda: True
    if on_cpu:
        os.environ["ACCELERATE_USE_CPU"] = "1"
        # Several processes load a checkpoint to the device cpu:0, which torch.load does not know.
        torch.serialization.register_package(0, lambda _: None, lambda data, place: data if place == "cpu:0" else None)
    try:
        cfg = load_cfg(DictDefault(config))
    except ValueError as refusal:
        raise Failure("InvalidSpec", f"Axolotl refuses its settings: {refusal}") from refusal
    # Axolotl passes over a name that it does not know.
    unknown = sorted(set(settings["passed_through"]) - set(merge_input_args()[0].model_fields))
    if unknown:
        raise Failure("InvalidSpec", f"Axolotl {version('axolotl')} has no setting named {', '.join(unknown)}")
    if on_cpu:
        cfg.device_map = {"": "cpu"}
    return cfg


def mark_quantised(adapter: Path) -> None:
    from safetensors.torch import load_file, save_file

    marked = adapter.with_suffix(".marked")
    save_file(load_file(adapter), marked, {"format": "pt", "base_quantization": "nf4"})
    marked.replace(adapter)


def train() -> None:
    from axolotl.train import train as run
    from transformers import set_seed

    from .plugin import ForgePlugin, current_plan

    plan = current_plan()
    cfg = configure(plan.settings, plan.accumulation_steps)
    # Axolotl seeds only its trainer, which comes after a new adapter's random values.
    set_seed(cfg.seed)
    _, _, trainer = run(cfg=cfg, dataset_meta=ForgePlugin().load_datasets(cfg))
    if plan.rank == 0:
        weights = trainer.monitor.best if trainer.monitor.best.exists() else Path(cfg.output_dir)
        if cfg.load_in_4bit:
            mark_quantised(weights / "adapter_model.safetensors")
        result = {
            "weights": str(weights),
            "version": version("axolotl"),
            "steps": trainer.monitor.steps,
            "parameters": ForgePlugin.parameters,
        }
        (plan.folder / "result.json").write_text(json.dumps(result))


def main() -> None:
    if sys.platform == "linux":
        # torchrun gives its processes sessions of their own, in which they would outlive it.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    try:
        train()
    except Exception as error:
        known = {torch.OutOfMemoryError: "OutOfMemory", MemoryError: "OutOfMemory"}.get(type(error))
        message = str(error) if isinstance(error, Failure) else f"{type(error).__name__}: {error}"
        emit("failure", {"reason": error.reason if isinstance(error, Failure) else known, "message": message[:1500]})
        raise


if __name__ == "__main__":
    main()
