"""Uses the server's /v1 through OpenAI's own client, with the tiny model. OpenAiClientIT runs it."""

import json
import time
from collections.abc import Callable, Iterator
from typing import Any

import openai
import openai.types.chat
import openai.types.fine_tuning.jobs
import pydantic

TYPES = {
    "file": openai.types.FileObject,
    "model": openai.types.Model,
    "batch": openai.types.Batch,
    "chat.completion": openai.types.chat.ChatCompletion,
    "fine_tuning.job": openai.types.fine_tuning.FineTuningJob,
    "fine_tuning.job.event": openai.types.fine_tuning.FineTuningJobEvent,
    "fine_tuning.job.checkpoint": openai.types.fine_tuning.jobs.FineTuningJobCheckpoint,
}
DELETIONS = {"file": openai.types.FileDeleted, "model": openai.types.ModelDeleted}
FORGES_FIELDS = {"artifact_id", "run_id", "job_id"}
QUESTION = [{"role": "user", "content": "Who?"}]
TIMEOUT_SECONDS = 600

seen: set[str] = set()


def unknown_fields(value: object) -> Iterator[str]:
    if isinstance(value, pydantic.BaseModel):
        yield from value.model_extra or {}
        for _, field in value:
            yield from unknown_fields(field)
    elif isinstance(value, list):
        for item in value:
            yield from unknown_fields(item)


def validate(body: dict[str, Any]) -> None:
    """The client's own validation converts types, and keeps fields that it does not know."""
    if body["object"] == "list":
        for item in body["data"]:
            validate(item)
        return
    parsed = (DELETIONS if "deleted" in body else TYPES)[body["object"]].model_validate(body, strict=True)
    assert set(unknown_fields(parsed)) <= FORGES_FIELDS, body
    seen.add(body["object"])


def validate_response(response: Any) -> None:  # noqa: ANN401
    if response.headers["content-type"].startswith("application/json"):
        body = json.loads(response.read())
        if response.is_success:
            validate(body)
        else:
            openai.types.ErrorObject.model_validate(body["error"], strict=True)


client = openai.OpenAI(
    max_retries=0,
    http_client=openai.DefaultHttpxClient(event_hooks={"response": [validate_response]}, trust_env=False),
    _strict_response_validation=True,
)


def upload(purpose: str, rows: list[dict[str, Any]]) -> str:
    content = "".join(json.dumps(row) + "\n" for row in rows).encode()
    file = client.files.create(file=("test.jsonl", content), purpose=purpose)
    assert client.files.wait_for_processing(file.id).bytes == len(content)
    assert client.files.content(file.id).content == content
    return str(file.id)


def polls() -> Iterator[None]:
    """OpenAI's API has nothing to wait on."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while time.monotonic() < deadline:
        yield
        time.sleep(0.25)
    raise TimeoutError


def follow(job_id: str) -> list[Any]:
    """Returns the events of a job that succeeds, oldest first. Each look must only add to the one before."""
    events: list[Any] = []
    for _ in polls():
        job = client.fine_tuning.jobs.retrieve(job_id)
        now = list(client.fine_tuning.jobs.list_events(job_id, limit=25))[::-1]
        assert now[: len(events)] == events, (events, now)
        events = now
        if job.finished_at is not None:
            break
    assert job.status == "succeeded", job
    return events


def answer(model: str) -> str:
    reply = client.chat.completions.create(model=model, messages=QUESTION, max_tokens=16)
    assert reply.model == model, reply
    return str(reply.choices[0].message.content)


def refusal(call: Callable[[], object]) -> tuple[str, str | None]:
    try:
        call()
    except openai.APIStatusError as error:
        return type(error).__name__, error.code
    raise AssertionError("it was not refused")


def supervised() -> str:
    rows = [
        {"messages": [{"role": "user", "content": question}, {"role": "assistant", "content": "cards"}]}
        for question in ("Who?", "Who now?", "Who else?")
    ]
    job = client.fine_tuning.jobs.create(
        model="tiny",
        training_file=upload("fine-tune", rows[:2]),
        validation_file=upload("fine-tune", rows[2:]),
        suffix="desk",
        metadata={"team": "cards"},
        method={"type": "supervised", "supervised": {"hyperparameters": {"n_epochs": 40}}},
    )
    events = follow(job.id)
    losses = [event.data for event in events if event.type == "metrics"]
    assert losses[-1]["step"] == 40 and losses[-1]["train_loss"] < losses[0]["train_loss"], losses
    assert "Training on 2 rows; 1 held back" in [event.message for event in events], events

    [job] = client.fine_tuning.jobs.list(metadata={"team": "cards"})
    [checkpoint] = client.fine_tuning.jobs.checkpoints.list(job.id)
    assert job.trained_tokens > 0 and checkpoint.fine_tuned_model_checkpoint == job.fine_tuned_model, job
    assert abs(checkpoint.metrics.full_valid_loss - losses[-1]["full_valid_loss"]) < 1e-3, checkpoint
    assert answer(job.fine_tuned_model) == "cards"
    chunks = client.chat.completions.create(model=job.fine_tuned_model, messages=QUESTION, stream=True)
    assert "".join(chunk.choices[0].delta.content or "" for chunk in chunks) == "cards"
    return str(job.fine_tuned_model)


def preferences(model: str) -> str:
    pair = {
        "input": {"messages": QUESTION},
        "preferred_output": [{"role": "assistant", "content": "cards"}],
        "non_preferred_output": [{"role": "assistant", "content": "loans"}],
    }
    job = client.fine_tuning.jobs.create(
        model=model,
        training_file=upload("fine-tune", [pair]),
        method={"type": "dpo", "dpo": {"hyperparameters": {"n_epochs": 2, "beta": 0.2}}},
    )
    assert any(event.type == "metrics" and "reward" in event.message for event in follow(job.id))
    preferring = str(client.fine_tuning.jobs.retrieve(job.id).fine_tuned_model)
    assert answer(preferring) == "cards"
    return preferring


def run_batch(bodies: list[tuple[str, dict[str, Any]]]) -> Any:  # noqa: ANN401
    url = "/v1/chat/completions"
    file = upload("batch", [{"custom_id": name, "method": "POST", "url": url, "body": body} for name, body in bodies])
    batch = client.batches.create(input_file_id=file, endpoint=url, completion_window="24h")
    for _ in polls():
        batch = client.batches.retrieve(batch.id)
        if batch.status not in ("validating", "in_progress"):
            break
    return batch


def lines(file: str) -> list[Any]:
    return [json.loads(line) for line in client.files.content(file).text.splitlines()]


def batches(models: list[str]) -> None:
    chat = {"model": models[0], "messages": QUESTION, "max_tokens": 16}
    good = [(f"good-{index}", chat | {"model": models[index % 2]}) for index in range(100)]
    batch = run_batch([("absent", chat | {"model": "gpt-4o"}), *good, ("hot", chat | {"temperature": 9})])
    assert batch.status == "completed", batch
    assert batch.request_counts.to_dict() == {"total": 102, "completed": 100, "failed": 2}, batch

    answers = lines(batch.output_file_id)
    assert [line["custom_id"] for line in answers] == [name for name, _ in good]
    replies = [line["response"]["body"] for line in answers]
    for reply in replies:
        validate(reply)
    assert {reply["choices"][0]["message"]["content"] for reply in replies} == {"cards"}
    assert batch.usage.total_tokens == sum(reply["usage"]["total_tokens"] for reply in replies)
    errors = [(line["custom_id"], line["response"]["status_code"]) for line in lines(batch.error_file_id)]
    assert errors == [("absent", 404), ("hot", 400)], errors

    faulty = run_batch([("twice", chat), ("twice", chat)])
    assert faulty.status == "failed" and faulty.errors.data[0].line == 2, faulty
    assert [each.id for each in client.batches.list(limit=1)] == [faulty.id, batch.id]


def main() -> None:
    first = supervised()
    second = preferences(first)
    batches([first, second])

    assert {model.id for model in client.models.list()} == {first, second}
    assert client.models.retrieve(first).id == first
    assert client.models.delete(first).deleted
    assert refusal(lambda: answer(first)) == ("NotFoundError", "model_not_found")
    assert refusal(client.with_options(api_key="wrong").models.list) == ("AuthenticationError", "invalid_api_key")
    assert len([client.files.delete(file.id) for file in client.files.list(limit=2)]) == 7
    assert not client.files.list().data
    assert seen == set(TYPES), seen


if __name__ == "__main__":
    main()
