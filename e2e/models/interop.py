"""Repeats the engine's trainings with PEFT, opens what it wrote in their programs, and derives files for it to open."""

import json
import sys
from pathlib import Path

import gguf
import llama_cpp
import torch
from bitsandbytes.functional import dequantize_4bit, quantize_4bit
from peft import LoraConfig, PeftModel, get_peft_model
from transformers import AutoModelForCausalLM, PreTrainedTokenizerFast

import expected
import lora
from installation import check

QUANTISATIONS = "F16 BF16 Q4_0 Q4_1 Q5_0 Q5_1 Q8_0 Q2_K Q3_K_M Q4_K_M Q5_K_M Q6_K IQ4_NL IQ4_XS"
WITHOUT_GGUF = ("gemma3", "phi3", "phi4-mini", "smollm3")
TEXTS = [
    "I paid 12345.67 on 2024-01-02.\n\n  Café 你好",
    "HE'S not McDonald's;  it's 1000000/7/\r\n\tiPhone ",
    " leading, trailing   ",
    "🙂 and ünïcödé",
]


def load(folder: Path, gguf_file: str | None = None, dtype: torch.dtype = torch.float32) -> torch.nn.Module:
    return AutoModelForCausalLM.from_pretrained(folder, dtype=dtype, gguf_file=gguf_file)


def apart(ours: list[float], theirs: list[float]) -> float:
    return max(abs(one / other - 1) for one, other in zip(ours, theirs, strict=True))


@torch.no_grad()
def logits(model: torch.nn.Module, tokens: list[int]) -> torch.Tensor:
    return model(torch.tensor([tokens])).logits[0]


def compare(folder: Path, derived: Path) -> list[bool]:
    name, ours = folder.name, folder / "ours"
    run = json.loads((ours / "run.json").read_text())
    tokenizer = PreTrainedTokenizerFast.from_pretrained(folder)
    rows = [lora.labelled(tokenizer, row) for row in json.loads((folder / "expected.json").read_text())["rows"]]
    batches = [lora.padded([rows[index] for index in batch]) for batch in run["batches"]]
    # No longer than the shortest window, as GGUF has none.
    probe = rows[0][0][:20]

    theirs = PeftModel.from_pretrained(load(folder), ours / "start", is_trainable=True)
    losses = list(lora.train(theirs, batches, 1e-3))
    gap = apart(run["lora"], losses)
    results = [check(f"{name}: 20 LoRA losses within {gap:.1e} of PEFT's", gap < 0.01)]
    if "lora_bf16" in run:
        halved = PeftModel.from_pretrained(load(folder, dtype=torch.bfloat16), ours / "start", is_trainable=True)
        means = [sum(run["lora_bf16"])], [sum(lora.train(halved, batches, 1e-3))]
        gap, cost = apart(*means), apart(means[1], [sum(losses)])
        claim = f"{name}: in bf16 their mean within {gap:.1e} of PEFT's, which is {cost:.1e} from its own in fp32"
        results.append(check(claim, gap < 0.01))
    tuned = logits(theirs, probe)
    opened = {"adapter": PeftModel.from_pretrained(load(folder), ours / "adapter"), "merged": load(ours / "merged")}
    for form, model in opened.items():
        gap = (logits(model, probe) - tuned).abs().max().item()
        results.append(check(f"{name}: our {form} gives the logits of PEFT's own within {gap:.1e}", gap < 0.01))
    saved = PreTrainedTokenizerFast.from_pretrained(ours / "merged")
    same = lora.labelled(saved, expected.chat(*TEXTS)) == lora.labelled(tokenizer, expected.chat(*TEXTS))
    results.append(check(f"{name}: our copy of the tokenizer gives the same chat", same))

    if "qlora" in run:
        results += compare_qlora(folder, run["qlora"], batches, probe)
    if "full" in run:
        whole = load(folder)
        gap = apart(run["full"], list(lora.train(whole, batches, 1e-3, weight_decay=5)))
        off = (logits(load(ours / "full"), probe) - logits(whole, probe)).abs().max().item()
        results.append(check(f"{name}: 20 full losses within {gap:.1e}, logits within {off:.1e}", max(gap, off) < 0.01))
    if not (ours / "model.gguf").exists():
        return [*results, check(f"{name}: its family has no GGUF", name in WITHOUT_GGUF)]
    return [*results, *compare_gguf(folder, tokenizer, probe, opened["merged"], derived)]


def in_nf4(model: torch.nn.Module) -> torch.nn.Module:
    """Gives the linear layers the values that bitsandbytes computes with."""
    for layer in model.model.layers.modules():
        if isinstance(layer, torch.nn.Linear):
            # Blocks run across rows. Its AVX-512 kernel misreads those that do, unless the matrix is one row.
            codes, state = quantize_4bit(layer.weight.data.view(1, -1), blocksize=64, quant_type="nf4")
            layer.weight.data = dequantize_4bit(codes, state).view(layer.weight.shape)
    return model


def compare_qlora(
    folder: Path, losses: list[float], batches: list[dict[str, torch.Tensor]], probe: list[int]
) -> list[bool]:
    name, ours = folder.name, folder / "ours"
    base = in_nf4(load(folder))
    pairs = zip(load(ours / "nf4").parameters(), base.parameters(), strict=True)
    differing = sum(int((one != other).sum()) for one, other in pairs)
    theirs = PeftModel.from_pretrained(base, ours / "qlora-start", is_trainable=True)
    gap = apart(losses, list(lora.train(theirs, batches, 1e-3)))
    opened = PeftModel.from_pretrained(in_nf4(load(folder)), ours / "qlora-adapter"), load(ours / "qlora-merged")
    off = max((logits(model, probe) - logits(theirs, probe)).abs().max().item() for model in opened)
    return [
        check(f"{name}: {differing} of our NF4 values differ from bitsandbytes'", differing == 0),
        check(f"{name}: 20 QLoRA losses within {gap:.1e}, logits within {off:.1e}", max(gap, off) < 0.01),
    ]


def compare_gguf(
    folder: Path, tokenizer: PreTrainedTokenizerFast, probe: list[int], merged: torch.nn.Module, derived: Path
) -> list[bool]:
    file = folder / "ours" / "model.gguf"
    llama = llama_cpp.Llama(str(file), n_ctx=256, logits_all=True, verbose=False)
    llama.eval(probe)
    # llama.cpp rounds its keys to 16 bits, so its logits are compared as distributions.
    wanted = logits(merged, probe).log_softmax(1)
    found = torch.tensor(llama.scores[: len(probe)]).log_softmax(1)
    divergence = (wanted.exp() * (wanted - found)).sum(1).mean().item()
    texts = {text: llama.tokenize(text.encode(), add_bos=False) for text in TEXTS}
    same = all(tokens == tokenizer.encode(text, add_special_tokens=False) for text, tokens in texts.items())
    if folder.name != "smollm2" and not getattr(merged.config, "sliding_window", None):
        expected.write(derived / f"{folder.name}-gguf", merged, tokenizer, model=str(file), texts=texts)
    return [
        check(f"{folder.name}: llama.cpp on our GGUF diverges by {divergence:.1e} nats", divergence < 1e-4),
        check(f"{folder.name}: llama.cpp on our GGUF gives the same tokens", same),
    ]


def quantise(source: Path, derived: Path) -> None:
    """Has llama.cpp write each type, and transformers say what it holds."""
    tokenizer = PreTrainedTokenizerFast.from_pretrained(source)
    for name in QUANTISATIONS.split():
        folder = derived / name
        folder.mkdir(parents=True)
        settings = llama_cpp.llama_model_quantize_default_params()
        settings.ftype = getattr(llama_cpp, f"LLAMA_FTYPE_MOSTLY_{name}")
        settings.pure = True
        if llama_cpp.llama_model_quantize(bytes(source / "ours" / "model.gguf"), bytes(folder / "q.gguf"), settings):
            raise SystemExit(f"llama.cpp cannot quantise our GGUF to {name}")
        expected.write(folder, load(folder, "q.gguf"), tokenizer, model="q.gguf")


def same_blocks(name: str, ours: Path, derived: Path) -> bool:
    """A weight that lies half way between two codes may get either. Our output head always has 8 bits."""
    found, wanted, eight_bits = (
        {tensor.name: tensor.data.tobytes() for tensor in gguf.GGUFReader(file).tensors}
        for file in (ours, derived / name / "q.gguf", derived / "Q8_0" / "q.gguf")
    )
    wanted["output.weight"] = eight_bits["output.weight"]
    pairs = [pair for tensor in wanted for pair in zip(found[tensor], wanted[tensor], strict=True)]
    differing = sum(one != other for one, other in pairs)
    llama_cpp.Llama(str(ours), verbose=False).eval([1, 2, 3])
    claim = f"our {name} and llama.cpp's differ in {differing} of {len(pairs)} bytes"
    return check(claim, differing < len(pairs) / 1e4)


def adapt(source: Path, folder: Path) -> None:
    """An adapter on only some maps, as PEFT makes by default."""
    torch.manual_seed(2)
    model = get_peft_model(load(source), LoraConfig(r=4, lora_alpha=12, init_lora_weights=False))
    model.save_pretrained(folder)
    tokenizer = PreTrainedTokenizerFast.from_pretrained(source)
    expected.write(folder, model.merge_and_unload(), tokenizer, model=str(source), adapter=True)


def main(theirs: Path, out: Path) -> bool:
    results = [met for folder in sorted((theirs / "models").iterdir()) for met in compare(folder, out / "models")]
    wide = theirs / "models" / "llama-wide"
    quantise(wide, out / "models")
    results += [same_blocks(name, wide / "ours" / f"{name.lower()}.gguf", out / "models") for name in ("Q8_0", "Q4_0")]
    adapt(theirs / "models" / "qwen2", out / "models" / "peft-adapter")
    return all(results)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), Path(sys.argv[2])))
