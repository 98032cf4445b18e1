"""Real vocabularies, set up as each family of models sets up its own."""

import json
from pathlib import Path

from tokenizers import Regex, Tokenizer, pre_tokenizers, processors
from transformers import PreTrainedTokenizerFast
from transformers.convert_slow_tokenizer import TikTokenConverter
from transformers.models.qwen2.tokenization_qwen2 import PRETOKENIZE_REGEX

CHATML = (
    "{% for m in messages %}<|im_start|>{{ m.role }}\n{{ m.content }}<|im_end|>\n{% endfor %}"
    "{% if add_generation_prompt %}<|im_start|>assistant\n{% endif %}"
)
BRACKETS = (
    "{{ bos_token }}{% for m in messages %}{% if m.role == 'assistant' %} {{ m.content + eos_token }}"
    "{% else %}[INST] {{ m.content }} [/INST]{% endif %}{% endfor %}"
)
UPPER = r"[\p{Lu}\p{Lt}\p{Lm}\p{Lo}\p{M}]"
LOWER = r"[\p{Ll}\p{Lm}\p{Lo}\p{M}]"
LEAD = r"[^\r\n\p{L}\p{N}]?"
SPLITS = {
    "llama3": TikTokenConverter().pattern,
    "qwen2": PRETOKENIZE_REGEX,
    "tekken": rf"{LEAD}{UPPER}*{LOWER}+|{LEAD}{UPPER}+{LOWER}*"
    r"|\p{N}| ?[^\s\p{L}\p{N}]+[\r\n/]*|\s*[\r\n]+|\s+(?!\S)|\s+",
}


def tokenizer_of(family: str, folder: Path) -> PreTrainedTokenizerFast:
    if family == "sentencepiece":
        return sentencepiece(folder / "phi-3-mini" / "tokenizer.json")
    core = Tokenizer.from_file(str(folder / "minimind" / "tokenizer.json"))
    if family in SPLITS:
        words = pre_tokenizers.Split(Regex(SPLITS[family]), "isolated")
        as_bytes = pre_tokenizers.ByteLevel(add_prefix_space=False, use_regex=False)
        core.pre_tokenizer = pre_tokenizers.Sequence([words, as_bytes])
        core.model.ignore_merges = family != "qwen2"
    return PreTrainedTokenizerFast(tokenizer_object=core, eos_token="<|im_end|>", chat_template=CHATML)


def sentencepiece(file: Path) -> PreTrainedTokenizerFast:
    """Phi-3 has Llama 2's vocabulary. Like Llama 2's, this one adds a first token, and its template writes one too."""
    definition = json.loads(file.read_text())
    for token in definition["added_tokens"]:
        token.update(rstrip=False, special=True)
    core = Tokenizer.from_str(json.dumps(definition))
    core.post_processor = processors.TemplateProcessing(single="<s> $A", special_tokens=[("<s>", 1)])
    return PreTrainedTokenizerFast(tokenizer_object=core, bos_token="<s>", eos_token="</s>", chat_template=BRACKETS)
