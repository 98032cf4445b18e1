"""Uses an endpoint through OpenAI's own client."""

import sys
from typing import Literal

import openai
import pydantic

import smollm2
import stages
from installation import check, started

QUESTION = [{"role": "user", "content": "What is the capital of France?"}]
ANSWER = "The capital of France is Paris."


def refusal(client: openai.OpenAI, prompt: str) -> openai.APIStatusError | None:
    try:
        client.completions.create(model="any", prompt=prompt)
    except openai.APIStatusError as error:
        return error
    return None


class Capital(pydantic.BaseModel):
    city: Literal["Paris", "Rome"]
    millions: int = pydantic.Field(ge=1, le=20)


def structured(client: openai.OpenAI) -> list[bool]:
    chat = client.chat.completions
    parsed = chat.parse(model="any", messages=QUESTION, response_format=Capital).choices[0].message.parsed
    tools = {"tools": [openai.pydantic_function_tool(Capital)], "tool_choice": "required", "parallel_tool_calls": False}
    called = chat.parse(model="any", messages=QUESTION, **tools).choices[0]
    with chat.stream(model="any", messages=QUESTION, **tools) as stream:
        streamed = stream.get_final_completion().choices[0].message.tool_calls[0]
    call = called.message.tool_calls[0]
    result = {"role": "tool", "tool_call_id": call.id, "content": "Noted."}
    after = chat.create(model="any", messages=[*QUESTION, called.message, result], tools=tools["tools"], max_tokens=4)
    scored = chat.create(model="any", messages=QUESTION, logprobs=True, top_logprobs=2).choices[0].logprobs.content
    return [
        check("it parses a schema's answer", isinstance(parsed, Capital) and parsed.city == "Paris"),
        check("it calls a tool", called.finish_reason == "tool_calls" and call.function.name == "Capital"),
        check("it streams that call", streamed.function.parsed_arguments == call.function.parsed_arguments),
        check("it takes the call's result", after.usage.completion_tokens > 0),
        check("it scores each token", "".join(token.token for token in scored) == ANSWER),
        check("it describes its model", client.models.retrieve("any/name").id == smollm2.NAME),
    ]


def main() -> bool:
    with started({}) as forge:
        client = stages.deploy(forge, stages.untuned(forge))
        chat = client.chat.completions
        whole = chat.create(model="any", messages=QUESTION)
        *chunks, last = chat.create(model="any", messages=QUESTION, stream=True, stream_options={"include_usage": True})
        stopped = chat.create(model="any", messages=QUESTION, stop=[" is"])
        drawn = [chat.create(model="any", messages=QUESTION, temperature=2, seed=n, max_tokens=9) for n in (1, 1, 2)]
        first, again, other = (reply.choices[0].message.content for reply in drawn)
        text = client.completions.create(model="any", prompt="The capital of France is", max_tokens=1, stream=True)
        written = "".join(chunk.choices[0].text for chunk in text)
        slow = client.completions.create(model="any", prompt="1, 2, 3, 4, 5,", max_tokens=100)
        overlong = refusal(client, "word " * 9000)
        stranger = refusal(client.with_options(api_key="nexa_wrong"), "Hi")
        return all(
            [
                check("it lists its model", [model.id for model in client.models.list()] == [smollm2.NAME]),
                check("it answers", whole.choices[0].message.content == ANSWER),
                check("it counts", (whole.usage.prompt_tokens, whole.usage.completion_tokens) == (37, 8)),
                check("it streams", "".join(chunk.choices[0].delta.content or "" for chunk in chunks) == ANSWER),
                check("it reuses a prompt", last.usage.prompt_tokens_details.cached_tokens == 32),
                check("it stops at a text", stopped.choices[0].message.content == "The capital of France"),
                check("a seed fixes a sample", first == again != other),
                check("it carries a text on", written == " Paris"),
                check("an answer that takes seconds is read whole", slow.usage.completion_tokens == 100),
                check("an overlong prompt is a 400", isinstance(overlong, openai.BadRequestError)),
                check("a wrong key is a 403", isinstance(stranger, openai.PermissionDeniedError)),
                *structured(client),
            ]
        )


if __name__ == "__main__":
    sys.exit(not main())
