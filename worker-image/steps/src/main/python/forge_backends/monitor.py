"""Reports each step, validates, stops early, and packs snapshots for the agent to store."""

import json
import math
import os
import shutil
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from transformers import Trainer, TrainerCallback, TrainerControl, TrainerState

from .events import Failure, emit
from .objectives import Objective, Rewards

STATE = "forge_state.json"


def usable_snapshot(objective: Objective) -> Path | None:
    """Returns the snapshot that the agent has unpacked, if every process has the same one, of this very training."""
    plan = objective.plan
    folder = plan.folder / "resumed"
    step = None
    try:
        state = json.loads((folder / STATE).read_text())
        step = len(state["steps"]) if state["fingerprint"] == plan.settings["fingerprint"] else None
    except (OSError, ValueError, KeyError):
        pass
    steps = set(plan.exchange(step))
    if step is not None and len(steps) == 1:
        return folder
    if folder.exists() and plan.rank == 0:
        emit("note", "The snapshot is damaged, or of other rows or settings; starting from the first step")
    return None


class Monitor(TrainerCallback):  # type: ignore[misc]
    def __init__(self, trainer: Trainer, objective: Objective) -> None:
        self.trainer = trainer
        self.objective = objective
        self.plan = objective.plan
        self.best = self.plan.folder / "best"
        self.snapshot = self.plan.folder / "snapshot.zip"
        self.steps: list[dict[str, Any]] = []
        self.loss = 0.0
        self.rewards: Rewards = []
        self.began = self.saved = time.monotonic()
        self.resumed = usable_snapshot(objective)

    def on_train_begin(self, *_: object, **__: object) -> None:
        if self.resumed is None:
            with self.evaluating():
                self.objective.prepare(self.trainer.model)
        else:
            state = json.loads((self.resumed / STATE).read_text())
            self.steps, self.objective.reference = state["steps"], state["reference"]
            if self.plan.rank == 0:
                if (self.resumed / "best").exists():
                    shutil.copytree(self.resumed / "best", self.best, dirs_exist_ok=True)
                emit("note", f"Resuming after step {len(self.steps)} of {len(self.plan.batches)}")
        self.saved = time.monotonic()
        self.began = self.saved - (self.steps[-1]["seconds"] if self.steps else 0)

    def on_step_begin(self, *_: object, **__: object) -> None:
        self.loss, self.rewards = 0.0, []
        with self.evaluating():
            self.objective.start_batch(self.trainer.model, self.plan.batches[len(self.steps)].rows)

    def on_step_end(self, _: object, state: TrainerState, control: TrainerControl, **__: object) -> None:
        batch = self.plan.batches[len(self.steps)]
        parts = self.plan.exchange((self.loss, self.rewards, self.snapshot_is_due(state.global_step)))
        tokens = sum(len(sequence.tokens) for sequence in self.objective.sequences(batch.rows))
        step = {
            "step": state.global_step,
            "total_steps": len(self.plan.batches),
            "epoch": batch.epoch,
            "loss": self.finite(sum(loss for loss, _, _ in parts)),
            "learning_rate": batch.rate * self.trainer.args.learning_rate,
            "tokens": tokens + (self.steps[-1]["tokens"] if self.steps else 0),
            "rewards": self.objective.summary([reward for _, rewards, _ in parts for reward in rewards]),
            "validation_loss": self.finite(self.validation_loss()) if batch.validates else None,
            "seconds": time.monotonic() - self.began,
        }
        self.steps.append(step)
        stops = batch.validates and self.stops_early()
        control.should_training_stop = control.should_training_stop or stops
        control.should_save = parts[0][2] and not control.should_training_stop
        if self.plan.rank == 0:
            emit("step", step)

    def on_log(self, *_: object, logs: dict[str, Any], **__: object) -> None:
        self.finite(float(logs.get("grad_norm", 0)), len(self.steps))

    def on_save(self, *_: object, **__: object) -> None:
        self.saved = time.monotonic()
        checkpoint = Path(self.trainer.args.output_dir) / f"checkpoint-{len(self.steps)}"
        self.plan.exchange(None)
        if self.plan.rank == 0:
            self.pack(checkpoint)
            emit("snapshot", len(self.steps))
        self.plan.exchange(None)
        shutil.rmtree(checkpoint, ignore_errors=True)

    def pack(self, checkpoint: Path) -> None:
        state = {
            "fingerprint": self.plan.settings["fingerprint"],
            "steps": self.steps,
            "reference": self.objective.reference,
        }
        partial = self.snapshot.with_suffix(".partial")
        with zipfile.ZipFile(partial, "w") as archive:
            archive.writestr(STATE, json.dumps(state))
            # The trainer would take a folder within its checkpoint for another adapter.
            for name, folder in (("checkpoint", checkpoint), ("best", self.best)):
                for file in filter(Path.is_file, folder.rglob("*")):
                    archive.write(file, name / file.relative_to(folder))
        os.replace(partial, self.snapshot)

    def snapshot_is_due(self, step: int) -> bool:
        """The agent deletes a snapshot once it is done with it."""
        every, seconds = self.plan.settings.get("save_steps"), self.plan.settings["save_seconds"]
        due: bool = step % every == 0 if every else time.monotonic() - self.saved > seconds
        return due and not self.snapshot.exists()

    def validation_loss(self) -> float:
        model, rows = self.trainer.model, self.plan.validation
        with self.evaluating():
            self.objective.start_batch(model, rows)
            totals: list[float] = self.plan.gather(rows, lambda part: self.objective.total(model, part).item())
        return sum(totals) / self.objective.units(rows)

    def stops_early(self) -> bool:
        patience = self.plan.settings.get("patience")
        if not patience:
            return False
        losses = [step["validation_loss"] for step in self.steps if step["validation_loss"] is not None]
        since_best = len(losses) - 1 - losses.index(min(losses))
        if since_best == 0:
            self.trainer.save_model(str(self.best))
        return bool(since_best >= patience)

    def finite(self, value: float, step: int | None = None) -> float:
        if not math.isfinite(value):
            raise Failure("TrainingDiverged", str(step or len(self.steps) + 1))
        return value

    @contextmanager
    def evaluating(self) -> Iterator[None]:
        self.trainer.model.eval()
        yield
        self.trainer.model.train()
