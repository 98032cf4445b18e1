"""TRL's trainers on a CPU, in fp32 and without logs or checkpoints."""

import tempfile
from typing import Any

from transformers import PrinterCallback

from smollm2 import Chat


def settings(**more: object) -> dict[str, Any]:
    quiet = {"logging_steps": 1, "save_strategy": "no", "report_to": "none", "disable_tqdm": True}
    return {"output_dir": tempfile.gettempdir(), "use_cpu": True, "bf16": False, "num_train_epochs": 1} | quiet | more


def turn(role: str, content: str) -> Chat:
    return [{"role": role, "content": content}]


def train(trainer: Any) -> list[dict[str, float]]:  # noqa: ANN401
    """Returns what each step logged."""
    trainer.remove_callback(PrinterCallback)
    trainer.train()
    return [entry for entry in trainer.state.log_history if "loss" in entry]
