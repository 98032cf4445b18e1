"""Forge's side of the checks: real steps in local mode, and their endpoint."""

import json
import subprocess
import uuid

from openai import OpenAI

import smollm2
from installation import Finished, Installation
from server import FORGE
from smollm2 import Chat


def dataset(forge: Installation, chats: list[Chat]) -> str:
    file = forge.folder / f"{uuid.uuid4().hex}.jsonl"
    file.write_text("".join(json.dumps({"messages": chat}) + "\n" for chat in chats))
    return file.name


def train(forge: Installation, chats: list[Chat], **params: object) -> Finished:
    settings = {"model": smollm2.NAME, "epochs": 1} | params
    return forge.run({"uses": "train", "in": {"dataset": dataset(forge, chats)}, "params": settings})


def untuned(forge: Installation) -> str:
    """A checkpoint that answers as its base does."""
    return str(train(forge, [smollm2.exchange("Hi", "Hello")], learning_rate=1e-9).result["checkpoint_id"])


def deploy(forge: Installation, checkpoint: str, **params: object) -> OpenAI:
    step = {"uses": "deploy", "in": {"checkpoint": checkpoint}, "params": {"name": "checked"} | params}
    key = (forge.folder / "home" / "admin.key").read_text().strip()
    return OpenAI(base_url=forge.run(step).result["inference_url"], api_key=key, max_retries=0)


def stop(forge: Installation, endpoint: str) -> None:
    subprocess.run([FORGE, "serve", "stop", endpoint], env=forge.environment, check=True, stdout=subprocess.DEVNULL)
