"""`transformers serve`, with completions and adapters as vLLM has them. Only the agent calls it, with token ids."""

import argparse
import asyncio
import json
import os
import secrets
import threading
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch
import uvicorn
from fastapi import HTTPException, Request
from fastapi.responses import JSONResponse, Response, StreamingResponse
from peft import PeftModel
from transformers import GenerationConfig, PreTrainedModel
from transformers.cli.serving.completion import CompletionHandler
from transformers.cli.serving.model_manager import ModelManager
from transformers.cli.serving.server import build_server
from transformers.cli.serving.utils import GenerationState

from .loading import load_base

BASE = "base"

# A pass's logits take this many rows of the vocabulary's size.
TOKENS_A_PASS = 1024

Json = dict[str, Any]


class Models(ModelManager):  # type: ignore[misc]
    """Holds the one base model. The agent tokenizes, so it needs no processor."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        super().__init__(device=options.device, force_model=BASE)

    def _load_processor(self, *_: object) -> None:
        return None

    def _load_model(self, *_: object, **__: object) -> PreTrainedModel:
        model = load_base(self.options.model, self.options.dtype, self.options.quantised, self.options.device)
        # Its own defaults, such as a repetition penalty, would change the answers.
        model.generation_config = GenerationConfig()
        return model


class Answer:
    """Chooses each token of one answer, as a logits processor that leaves `generate` no other."""

    def __init__(self, body: Json, send: Callable[[Json], None]) -> None:
        self.body = body
        self.send = send
        self.counts: Counter[int] = Counter()
        self.random = torch.Generator().manual_seed(body["seed"])
        self.abandoned = threading.Event()

    def __call__(self, _: torch.Tensor, scores: torch.Tensor) -> torch.Tensor:
        logits = scores[0].float().cpu()
        if not logits.max().isfinite():
            raise ValueError("the model's logits are not finite numbers")
        token = self.choose(logits.clone())
        self.counts[token] += 1
        choice: Json = {"token_ids": [token]}
        if self.body.get("logprobs") is not None:
            logprobs = logits.log_softmax(0)
            top = logprobs.topk(self.body["logprobs"]).indices.tolist()
            choice["logprobs"] = {
                "token_logprobs": [logprobs[token].item()],
                "top_logprobs": [{f"token_id:{other}": logprobs[other].item() for other in top}],
            }
        self.send({"choices": [choice]})
        only = torch.full_like(scores, -torch.inf)
        only[0, token] = 0
        return only

    def choose(self, logits: torch.Tensor) -> int:
        for biased, bias in self.body["logit_bias"].items():
            logits[int(biased)] += bias
        for token, count in self.counts.items():
            logits[token] -= self.body["presence_penalty"] + count * self.body["frequency_penalty"]
        if self.body["temperature"] == 0:
            return int(logits.argmax())
        weights, tokens = ((logits - logits.max()) / self.body["temperature"]).softmax(0).sort(descending=True)
        weights[1:][weights.cumsum(0)[:-1] >= self.body["top_p"]] = 0
        return int(tokens[torch.multinomial(weights, 1, generator=self.random)])


class Completions(CompletionHandler):  # type: ignore[misc]
    """All work on the model is done in turn, on the server's inference thread."""

    def __init__(self, models: Models, state: GenerationState) -> None:
        super().__init__(models, state)
        name, self.model, _ = self._resolve_model({})
        self.thread = state.get_manager(name, use_cb=False)
        self.adapters: set[str] = set()

    async def handle_request(self, body: Json, request_id: str) -> Response:
        if body["model"] != BASE and body["model"] not in self.adapters:
            raise HTTPException(404, f"The model {body['model']} does not exist.")
        if body.get("prompt_logprobs") is not None:
            return JSONResponse({"choices": await self.thread.async_submit(self.score, body)})
        return StreamingResponse(self.stream(body), media_type="text/event-stream")

    async def stream(self, body: Json) -> AsyncIterator[str]:
        loop = asyncio.get_running_loop()
        chunks: asyncio.Queue[Json | None] = asyncio.Queue()

        def send(chunk: Json | None) -> None:
            loop.call_soon_threadsafe(chunks.put_nowait, chunk)

        answer = Answer(body, send)
        self.thread.submit(self.generate, answer).add_done_callback(lambda _: send(None))
        try:
            while (chunk := await chunks.get()) is not None:
                yield f"data: {json.dumps(chunk)}\n\n"
            yield "data: [DONE]\n\n"
        finally:
            answer.abandoned.set()

    def generate(self, answer: Answer) -> None:
        if answer.abandoned.is_set():
            return
        body = answer.body
        prompt = torch.tensor([body["prompt"]], device=self.model.device)
        config = GenerationConfig(
            max_new_tokens=body["max_tokens"], eos_token_id=body["stop_token_ids"] or None, pad_token_id=0
        )
        try:
            with self.using(body["model"]):
                self.model.generate(
                    input_ids=prompt,
                    attention_mask=torch.ones_like(prompt),
                    generation_config=config,
                    logits_processor=[answer],
                    stopping_criteria=[lambda *_, **__: answer.abandoned.is_set()],
                )
        except Exception as error:
            answer.send({"error": {"message": f"{type(error).__name__}: {error}"}})

    def score(self, body: Json) -> list[Json]:
        prompts: list[list[int]] = body["prompt"]
        width = max(map(len, prompts))
        count = max(1, TOKENS_A_PASS // width)
        choices: list[Json] = []
        with self.using(body["model"]), torch.no_grad():
            for first in range(0, len(prompts), count):
                group = prompts[first : first + count]
                # Padding at the end changes nothing before it.
                tokens = torch.tensor([own + [0] * (width - len(own)) for own in group], device=self.model.device)
                logits = self.model(input_ids=tokens, attention_mask=torch.ones_like(tokens)).logits[:, :-1].float()
                found = logits.gather(2, tokens[:, 1:, None])[:, :, 0] - logits.logsumexp(2)
                for own, logprobs in zip(group, found.tolist(), strict=True):
                    scored = [{token: {"logprob": value}} for token, value in zip(own[1:], logprobs, strict=False)]
                    choices.append({"index": len(choices), "prompt_logprobs": [None, *scored]})
        return choices

    def using(self, name: str) -> AbstractContextManager[object]:
        if name != BASE:
            self.model.set_adapter(name, inference_mode=True)
        return self.model.disable_adapter() if name == BASE and self.adapters else nullcontext()

    def load(self, name: str, folder: str) -> None:
        if self.adapters:
            self.model.load_adapter(folder, name)
        else:
            self.model = PeftModel.from_pretrained(self.model, folder, name)
        self.model.eval()
        self.adapters.add(name)

    def unload(self, name: str) -> None:
        self.adapters.remove(name)
        if self.adapters:
            self.model.delete_adapter(name)
        else:
            self.model = self.model.unload()


def serve(options: argparse.Namespace) -> None:
    models, state = Models(options), GenerationState()
    completions = Completions(models, state)
    app = build_server(
        models,
        None,
        completion_handler=completions,
        response_handler=None,
        transcription_handler=None,
        generation_state=state,
    )
    expected = f"Bearer {os.environ['VLLM_API_KEY']}".encode()

    @app.middleware("http")
    async def authenticate(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
        known = secrets.compare_digest(request.headers.get("Authorization", "").encode(), expected)
        return await proceed(request) if known else Response(status_code=401)

    @app.post("/v1/load_lora_adapter")
    async def load(body: Json) -> None:
        try:
            await completions.thread.async_submit(completions.load, body["lora_name"], body["lora_path"])
        except Exception as error:
            raise HTTPException(400, f"{type(error).__name__}: {error}"[:1000]) from error

    @app.post("/v1/unload_lora_adapter")
    async def unload(body: Json) -> None:
        await completions.thread.async_submit(completions.unload, body["lora_name"])

    uvicorn.run(app, host="127.0.0.1", port=options.port, log_level="warning")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("model")
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--dtype", required=True)
    parser.add_argument("--device", required=True)
    parser.add_argument("--quantised", action="store_true")
    serve(parser.parse_args())
