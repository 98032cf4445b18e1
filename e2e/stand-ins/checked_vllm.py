"""Runs the stand-in in vLLM's environment, where vLLM's own code checks its arguments and its messages."""

import json
import sys

import vllm.platforms
from vllm.platforms.cpu import CpuPlatform
from vllm_server import Json, serve


def parse(arguments: list[str]) -> None:
    from vllm.entrypoints.cli.serve import ServeSubcommand
    from vllm.utils.argparse_utils import FlexibleArgumentParser

    parser, command = FlexibleArgumentParser(), ServeSubcommand()
    command.subparser_init(parser.add_subparsers(dest="subparser"))
    command.validate(parser.parse_args(arguments))


def check(kind: str, content: Json) -> Json:
    from vllm.entrypoints.openai.completion import protocol
    from vllm.entrypoints.serve.lora.protocol import LoadLoRAAdapterRequest, UnloadLoRAAdapterRequest

    model = {
        "completions": protocol.CompletionRequest,
        "choice": protocol.CompletionResponseChoice,
        "chunk": protocol.CompletionResponseStreamChoice,
        "load_lora_adapter": LoadLoRAAdapterRequest,
        "unload_lora_adapter": UnloadLoRAAdapterRequest,
    }[kind]
    if unknown := content.keys() - model.model_fields.keys():
        raise ValueError(f"vLLM's {model.__name__} has no {unknown}")
    parsed = model(**content)
    if kind == "completions":
        parsed.to_sampling_params(content["max_tokens"], {})
    checked: Json = json.loads(parsed.model_dump_json())
    return checked


if __name__ == "__main__":
    # The parser asks for a device.
    vllm.platforms.current_platform = CpuPlatform()
    parse(sys.argv[2:])
    if sys.argv[1] == "run":
        serve(sys.argv[2:], check)
