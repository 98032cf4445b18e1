"""Uses an endpoint through OpenAI's own client."""

import sys

import openai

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
            ]
        )


if __name__ == "__main__":
    sys.exit(not main())
