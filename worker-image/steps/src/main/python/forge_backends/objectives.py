"""The losses of Forge's objectives. Each is a sum over rows, so it does not depend on how a batch is divided."""

import os
from abc import ABC, abstractmethod
from itertools import islice
from statistics import fmean

import torch
from transformers import AutoModelForCausalLM

from .plan import NOT_LEARNED, Plan, Sequence

# For each row of a step: whether its answer is good, and its reward.
Rewards = list[tuple[bool, float]]


class Objective(ABC):
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.reference: dict[str, list[float]] = {}
        self.rewards: Rewards = []

    def units(self, rows: list[int]) -> int:
        """Returns what the sum over these rows is divided by."""
        return sum(len(sequence.targets()) for sequence in self.sequences(rows))

    def sequences(self, rows: list[int]) -> list[Sequence]:
        return [sequence for row in rows for sequence in self.plan.rows[row].sequences()]

    def prepare(self, model: torch.nn.Module) -> None:  # noqa: B027
        """Is called with the starting weights, unless the training resumes."""

    def start_batch(self, model: torch.nn.Module, rows: list[int]) -> None:  # noqa: B027
        """Is called on every process with all the rows of an update, or of the validation split."""

    @abstractmethod
    def total(self, model: torch.nn.Module, rows: list[int]) -> torch.Tensor:
        """Returns the sum of the rows' losses, and leaves their rewards in `rewards`."""

    def summary(self, rewards: Rewards) -> dict[str, float] | None:
        return None


class CrossEntropy(Objective):
    def total(self, model: torch.nn.Module, rows: list[int]) -> torch.Tensor:
        # The model's own loss has a mixture's auxiliary terms, and Axolotl's fused kernels replace it.
        inputs, labels = _padded(self.sequences(rows), model)
        return model(**inputs, labels=labels).loss * self.units(rows)


class Distillation(Objective):
    teacher: torch.nn.Module | None = None

    def total(self, model: torch.nn.Module, rows: list[int]) -> torch.Tensor:
        temperature, share = self.plan.settings["temperature"], self.plan.settings["ce_weight"]
        inputs, labels = _padded(self.sequences(rows), model)
        if self.teacher is None:
            dtype = torch.bfloat16 if os.environ.get("ACCELERATE_MIXED_PRECISION") == "bf16" else torch.float32
            self.teacher = AutoModelForCausalLM.from_pretrained(self.plan.settings["teacher"], dtype=dtype)
            self.teacher.to(labels.device)
        with torch.no_grad():
            taught, _ = _at_targets(self.teacher(**inputs).logits, labels)
        own, targets = _at_targets(model(**inputs).logits, labels)
        # Models of one vocabulary may pad their logits to different sizes.
        shared = min(own.size(1), taught.size(1))
        divergence = torch.nn.functional.kl_div(
            (own / temperature).log_softmax(1)[:, :shared],
            (taught[:, :shared] / temperature).softmax(1),
            reduction="sum",
        )
        cross_entropy = torch.nn.functional.cross_entropy(own, targets, reduction="sum")
        return (1 - share) * temperature**2 * divergence + share * cross_entropy


class Preferences(Objective):
    """Compares the likelihoods of answers with those under the starting weights, which are computed once."""

    def units(self, rows: list[int]) -> int:
        return len(rows)

    def first_batches(self) -> list[list[int]]:
        """Returns every row that is trained or validated on, in its first batch."""
        return [batch.rows for batch in self.plan.batches if batch.epoch == 1] + [self.plan.validation]

    def answers(self, row: int) -> list[list[Sequence]]:
        return self.plan.rows[row].answers

    def prepare(self, model: torch.nn.Module) -> None:
        def measure(rows: list[int]) -> dict[str, list[float]]:
            found = iter(_likelihoods([answer for row in rows for answer in self.answers(row)], model).tolist())
            return {str(row): list(islice(found, len(self.answers(row)))) for row in rows}

        for part in self.plan.gather([row for batch in self.first_batches() for row in batch], measure):
            self.reference.update(part)

    def log_ratios(self, model: torch.nn.Module, rows: list[int], answers: list[int]) -> torch.Tensor:
        """Returns [rows, answers]."""
        found = _likelihoods([self.answers(row)[answer] for row in rows for answer in answers], model)
        reference = found.new_tensor([self.reference[str(row)][answer] for row in rows for answer in answers])
        return (found - reference).view(len(rows), -1)


class Dpo(Preferences):
    def total(self, model: torch.nn.Module, rows: list[int]) -> torch.Tensor:
        ratios = self.log_ratios(model, rows, [0, 1])
        margins = self.plan.settings["beta"] * (ratios[:, 0] - ratios[:, 1])
        self.rewards = [(True, margin) for margin in margins.tolist()]
        return -torch.nn.functional.logsigmoid(margins).sum()

    def summary(self, rewards: Rewards) -> dict[str, float]:
        return {"margin": fmean(margin for _, margin in rewards), "accuracy": _accuracy(rewards)}


class Kto(Preferences):
    """A row's second answer is another row's, after its own prompt. Those estimate the KL divergence."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.divergence = 0.0
        self.lender: dict[int, int] = {}
        batches = self.first_batches()
        everyone = [row for batch in batches for row in batch]
        for batch in batches:
            order, first = (batch, 0) if len(batch) > 1 else (everyone, len(self.lender))
            self.lender.update({row: order[first + index - 1] for index, row in enumerate(batch)})

    def answers(self, row: int) -> list[list[Sequence]]:
        own, other = (self.plan.rows[index].answers[0][-1] for index in (row, self.lender[row]))
        prompt, answer = slice(own.targets()[0]), slice(other.targets()[0], other.targets()[-1] + 1)
        limit = self.plan.settings["context_length"]
        mismatched = Sequence(
            (own.tokens[prompt] + other.tokens[answer])[:limit], (own.labels[prompt] + other.labels[answer])[:limit]
        )
        return [self.plan.rows[row].answers[0], [mismatched]]

    def start_batch(self, model: torch.nn.Module, rows: list[int]) -> None:
        sums = self.plan.gather(rows, lambda part: self.log_ratios(model, part, [1]).sum().item())
        self.divergence = max(0.0, sum(sums) / len(rows))

    def total(self, model: torch.nn.Module, rows: list[int]) -> torch.Tensor:
        settings = self.plan.settings
        gains = settings["beta"] * (self.log_ratios(model, rows, [0])[:, 0] - self.divergence)
        labels = [self.plan.rows[row].good for row in rows]
        self.rewards = list(zip(labels, gains.tolist(), strict=True))
        signs = gains.new_tensor([1 if good else -1 for good in labels])
        weights = gains.new_tensor([settings["good_weight" if good else "bad_weight"] for good in labels])
        return (weights * (1 - torch.sigmoid(signs * gains))).sum()

    def summary(self, rewards: Rewards) -> dict[str, float]:
        good, bad = ([gain for label, gain in rewards if label == wanted] for wanted in (True, False))
        return {"accuracy": _accuracy(rewards)} | ({"margin": fmean(good) - fmean(bad)} if good and bad else {})


def objective_of(plan: Plan) -> Objective:
    kinds: dict[str, type[Objective]] = {
        "sft": CrossEntropy,
        "text": CrossEntropy,
        "distill": Distillation,
        "dpo": Dpo,
        "kto": Kto,
    }
    return kinds[plan.settings["objective"]](plan)


def _accuracy(rewards: Rewards) -> float:
    return fmean(reward > 0 if good else reward < 0 for good, reward in rewards)


def _padded(sequences: list[Sequence], model: torch.nn.Module) -> tuple[dict[str, torch.Tensor], torch.Tensor]:
    device = next(model.parameters()).device
    width = max(len(sequence.tokens) for sequence in sequences)

    def pad(rows: list[list[int]], filler: int) -> torch.Tensor:
        return torch.tensor([row + [filler] * (width - len(row)) for row in rows], device=device)

    inputs = {
        "input_ids": pad([sequence.tokens for sequence in sequences], 0),
        "attention_mask": pad([[1] * len(sequence.tokens) for sequence in sequences], 0),
    }
    return inputs, pad([sequence.labels for sequence in sequences], NOT_LEARNED)


def _at_targets(logits: torch.Tensor, labels: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    learned = labels[:, 1:] != NOT_LEARNED
    return logits[:, :-1][learned].float(), labels[:, 1:][learned]


def _likelihoods(answers: list[list[Sequence]], model: torch.nn.Module) -> torch.Tensor:
    inputs, labels = _padded([sequence for answer in answers for sequence in answer], model)
    losses = torch.nn.functional.cross_entropy(*_at_targets(model(**inputs).logits, labels), reduction="none")
    lengths = [sum(len(sequence.targets()) for sequence in answer) for answer in answers]
    return -torch.stack([own.sum() for own in losses.split(lengths)])
