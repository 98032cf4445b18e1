"""An Axolotl plugin that trains on Forge's batches, so that an update is the same on any number of devices."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import torch
from axolotl.common.datasets import TrainDatasetMeta
from axolotl.core.trainers import AxolotlTrainer
from axolotl.integrations.base import BasePlugin
from axolotl.utils.dict import DictDefault
from datasets import Dataset
from transformers import PrinterCallback, ProgressCallback

from .events import Failure
from .monitor import Monitor
from .objectives import objective_of
from .plan import MicroBatch, Plan


@cache
def current_plan() -> Plan:
    return Plan(Path.cwd(), int(os.environ.get("RANK", 0)), int(os.environ.get("WORLD_SIZE", 1)))


class Schedule:
    """This process's micro-batches of the whole training, as one epoch."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def __len__(self) -> int:
        return len(self.plan.batches) * self.plan.accumulation_steps

    def __getitem__(self, index: int) -> dict[str, Any]:
        step, part = divmod(index, self.plan.accumulation_steps)
        return {"step": step, "part": self.plan.micro_batches(self.plan.batches[step])[part]}


class PlannedTrainer(AxolotlTrainer):  # type: ignore[misc]
    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.plan = current_plan()
        self.objective = objective_of(self.plan)
        self.monitor = Monitor(self, self.objective)
        self.add_callback(self.monitor)
        self.remove_callback(PrinterCallback)
        self.remove_callback(ProgressCallback)

    def train(self, **_: object) -> object:
        resumed = self.monitor.resumed
        return super().train(resume_from_checkpoint=None if resumed is None else str(resumed / "checkpoint"))

    def get_train_dataloader(self) -> torch.utils.data.DataLoader:
        return torch.utils.data.DataLoader(Schedule(self.plan), batch_size=1, collate_fn=lambda items: items[0])

    def compute_loss(self, model: torch.nn.Module, inputs: dict[str, Any], **_: object) -> torch.Tensor:
        part: MicroBatch = inputs["part"]
        units = self.objective.units(self.plan.batches[inputs["step"]].rows)
        share = self.objective.total(model, part.rows) * (part.counts / units)
        if part.counts:
            self.monitor.loss += share.item()
            self.monitor.rewards += self.objective.rewards
        # The trainer averages over the processes and the micro-batches, and these shares are to be summed.
        return share * self.plan.processes * self.plan.accumulation_steps


class ForgePlugin(BasePlugin):  # type: ignore[misc]
    parameters = 0

    def load_datasets(self, cfg: DictDefault, preprocess: bool = False) -> TrainDatasetMeta:
        plan = current_plan()
        # The trainer wants a dataset, but takes its rows from the plan.
        rows = Dataset.from_dict({"row": range(plan.settings["training_rows"])})
        return TrainDatasetMeta(train_dataset=rows, total_num_steps=len(plan.batches))

    def get_trainer_cls(self, cfg: DictDefault) -> type[PlannedTrainer]:
        return PlannedTrainer

    def post_model_build(self, cfg: DictDefault, model: torch.nn.Module) -> None:
        ForgePlugin.parameters = model.num_parameters()
        # PEFT objects only if it finds none of them.
        names = [f".{name}" for name, _ in model.named_modules()]
        for wanted in cfg.lora_target_modules if isinstance(cfg.lora_target_modules, list) else []:
            if not any(name.endswith(f".{wanted}") for name in names):
                raise Failure("InvalidSpec", f"target_modules: the model has no module named {wanted}")
        # The masks of the base model's dropout would depend on how a batch is divided.
        for module in model.modules():
            if isinstance(module, torch.nn.Dropout):
                module.p = 0.0

    def create_lr_scheduler(
        self, cfg: DictDefault, trainer: object, optimizer: torch.optim.Optimizer, num_training_steps: int
    ) -> torch.optim.lr_scheduler.LRScheduler:
        batches = current_plan().batches
        return torch.optim.lr_scheduler.LambdaLR(optimizer, lambda done: batches[min(done, len(batches) - 1)].rate)
