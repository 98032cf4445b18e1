"""Loads a base model as an adapter was trained on it."""

import torch
from transformers import AutoModelForCausalLM, BitsAndBytesConfig, PreTrainedModel


def load_base(folder: str, dtype: str, quantised: bool, device: str) -> PreTrainedModel:
    """A quantised base is expanded again, so that it has its 4-bit values in `dtype`."""
    options = {"dtype": getattr(torch, dtype), "device_map": device, "use_safetensors": True}
    if not quantised:
        return AutoModelForCausalLM.from_pretrained(folder, **options)
    nf4 = BitsAndBytesConfig(load_in_4bit=True, bnb_4bit_quant_type="nf4")
    return AutoModelForCausalLM.from_pretrained(folder, quantization_config=nf4, **options).dequantize()
