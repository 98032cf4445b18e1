"""Writes small random models of each architecture, and chat templates, with what transformers makes of them."""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

import torch
from transformers import AutoConfig, AutoModelForCausalLM, PreTrainedTokenizerFast

Chat = list[dict[str, str]]

NEW_TOKENS = 24
SIZES = {
    "hidden_size": 64,
    "intermediate_size": 96,
    "num_hidden_layers": 3,
    "num_attention_heads": 4,
    "num_key_value_heads": 2,
    "max_position_embeddings": 2048,
}
LLAMA3_ROPE = {
    "rope_type": "llama3",
    "rope_theta": 500000.0,
    "factor": 8.0,
    "low_freq_factor": 1.0,
    "high_freq_factor": 4.0,
    "original_max_position_embeddings": 64,
}
# The windows are shorter than the chats, so that they matter.
MODELS: dict[str, tuple[str, torch.dtype, dict[str, Any]]] = {
    "llama2": ("llama", torch.float16, {"num_key_value_heads": 4}),
    "llama-biases": ("llama", torch.float32, {"attention_bias": True, "mlp_bias": True}),
    "llama-linear-rope": ("llama", torch.float32, {"rope_parameters": {"rope_type": "linear", "factor": 4.0}}),
    "llama3": ("llama", torch.bfloat16, {"rope_parameters": LLAMA3_ROPE, "tie_word_embeddings": True}),
    "mistral": ("mistral", torch.bfloat16, {"sliding_window": 20}),
    "mistral-no-window": ("mistral", torch.float32, {"sliding_window": None}),
    "qwen2": ("qwen2", torch.bfloat16, {"tie_word_embeddings": True}),
    "qwen2-window": (
        "qwen2",
        torch.float32,
        {"use_sliding_window": True, "sliding_window": 20, "max_window_layers": 1},
    ),
    "qwen3": ("qwen3", torch.bfloat16, {"head_dim": 32}),
}
CHATML = (
    "{% for m in messages %}<|im_start|>{{ m.role }}\n{{ m.content }}<|im_end|>\n{% endfor %}"
    "{% if add_generation_prompt %}<|im_start|>assistant\n{% endif %}"
)


def chat(*turns: str, system: str | None = None) -> Chat:
    opening = [] if system is None else [{"role": "system", "content": system}]
    return opening + [{"role": ("user", "assistant")[n % 2], "content": text} for n, text in enumerate(turns)]


PROMPTS = [
    chat("Hi"),
    chat("I paid 12345.67 on 2024-01-02.\n\n  Café 你好", system="Answer in one line."),
    chat("Why?", "Because.", "Tell me more about the tides and the moon. " * 6),
]
AWKWARD = [
    chat("\u00a0 padded\u3000\n", "\n\n reply \n", system=" Be brief. "),
    chat("{{ 6 * 7 }} {% x %} <b> & 'q' \\n", "<think>\nSo 42.\n</think>\n\n42", "Sure?", "<think>\nYes.\n</think>Yes"),
    chat("Look it up", "Looking", "<tool_response>7</tool_response>", "<think>a</think>\n7"),
    chat("007", ""),
]


def tokens_of(tokenizer: PreTrainedTokenizerFast, turns: Chat, *, open_answer: bool) -> list[int]:
    encoded = tokenizer.apply_chat_template(turns, add_generation_prompt=open_answer, return_dict=True)
    return list(encoded["input_ids"])


def write_model(
    folder: Path, kind: str, stored_as: torch.dtype, settings: dict[str, Any], tokenizer: PreTrainedTokenizerFast
) -> None:
    torch.manual_seed(1)
    end = tokenizer.eos_token_id
    config = AutoConfig.for_model(kind, **(SIZES | settings), vocab_size=len(tokenizer), eos_token_id=end)
    model = AutoModelForCausalLM.from_config(config)
    # Fresh norms are all ones and fresh biases all zeros, which would hide a mistake in either.
    for name, weight in model.named_parameters():
        weight.normal_(1 if "norm" in name else 0, 0.2)
    model.to(stored_as).save_pretrained(folder, max_shard_size="1MB" if kind != "qwen2" else "1GB")
    tokenizer.save_pretrained(folder)
    model = AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32)

    cases = []
    examples = [[*prompt, {"role": "assistant", "content": "It rains."}] for prompt in PROMPTS[:2]]
    for prompt in PROMPTS:
        tokens = tokens_of(tokenizer, prompt, open_answer=True)
        ids = torch.tensor([tokens])
        written = model.generate(ids, attention_mask=torch.ones_like(ids), max_new_tokens=NEW_TOKENS, do_sample=False)
        answer = tokenizer.decode(written[0, len(tokens) :], skip_special_tokens=True)
        cases.append({"chat": prompt, "tokens": tokens, "logits": model(ids).logits[0, -1].tolist(), "answer": answer})
    losses = []
    for example in examples:
        start = len(tokens_of(tokenizer, example[:-1], open_answer=True))
        whole = tokens_of(tokenizer, example, open_answer=False)
        ids = torch.tensor(whole[: whole.index(end, start) + 1])
        logits = model(ids[None]).logits[0, start - 1 : -1]
        losses.append(torch.nn.functional.cross_entropy(logits, ids[start:], reduction="none"))
    expected = {
        "parameters": model.num_parameters(),
        "new_tokens": NEW_TOKENS,
        "cases": cases,
        "examples": examples,
        "loss": torch.cat(losses).mean().item(),
    }
    (folder / "expected.json").write_text(json.dumps(expected))


def write_template(folder: Path, source: Path, spare_vocabulary: Path) -> None:
    """A template that comes without a vocabulary is read with the spare one."""
    settings = json.loads((source / "tokenizer_config.json").read_text())
    named = {name: settings.get(name) for name in ("bos_token", "eos_token")}
    special = {name: token["content"] if isinstance(token, dict) else token for name, token in named.items() if token}
    own = source / "tokenizer.json"
    folder.mkdir(parents=True)
    vocabulary = shutil.copyfile(own if own.exists() else spare_vocabulary, folder / "tokenizer.json")
    tokenizer = PreTrainedTokenizerFast(tokenizer_file=str(vocabulary), chat_template=settings["chat_template"])
    cases = []
    for turns in PROMPTS + AWKWARD:
        for open_answer in (False, True):
            text = tokenizer.apply_chat_template(turns, add_generation_prompt=open_answer, tokenize=False, **special)
            tokens = tokenizer.encode(text, add_special_tokens=False)
            cases.append({"chat": turns, "open": open_answer, "text": text, "tokens": tokens})
    expected = {"template": settings["chat_template"], "special": special, "cases": cases}
    (folder / "expected.json").write_text(json.dumps(expected))


def main(tokenizers: Path, out: Path) -> None:
    torch.set_grad_enabled(False)
    vocabulary = tokenizers / "minimind" / "tokenizer.json"
    tokenizer = PreTrainedTokenizerFast(tokenizer_file=str(vocabulary), eos_token="<|im_end|>", chat_template=CHATML)
    for name, (kind, stored_as, settings) in MODELS.items():
        write_model(out / "models" / name, kind, stored_as, settings, tokenizer)
    for source in sorted(tokenizers.iterdir()):
        write_template(out / "templates" / source.name, source, vocabulary)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
