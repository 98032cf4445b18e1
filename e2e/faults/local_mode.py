"""A full disk, a damaged artifact, a frozen worker and a second server, each met by the real command."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from installation import check, descendants
from server import FORGE

Json: TypeAlias = Any

TIMEOUT_SECONDS = 240
MEGABYTE = 1_000_000


class User:
    """Someone whose FORGE_HOME is on a disk of 200 MB."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.disk = folder / "disk"
        self.home = self.disk / "home"
        self.disk.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "small", self.disk], check=True)
        self.home.mkdir()
        (self.home / "config.yaml").write_text("workerTimeoutSeconds: 8")
        self.environment = {key: value for key, value in os.environ.items() if not key.startswith("NEXA_FORGE_")}
        self.environment["FORGE_HOME"] = str(self.home)
        self.started: dict[str, subprocess.Popen[bytes]] = {}
        self.missed = 0

    def expect(self, claim: str, met: bool, evidence: object = "") -> None:
        if not check(claim, met):
            self.missed += 1
            print(evidence, flush=True)

    def start(self, name: str, *arguments: str, **variables: str) -> subprocess.Popen[bytes]:
        with (self.folder / f"{name}.out").open("w") as out, (self.folder / f"{name}.err").open("w") as err:
            self.started[name] = subprocess.Popen(
                [FORGE, *arguments], cwd=self.folder, env=self.environment | variables, stdout=out, stderr=err
            )
        return self.started[name]

    def said(self, name: str) -> str:
        return "".join((self.folder / f"{name}.{stream}").read_text() for stream in ("out", "err"))

    def forge(self, *arguments: str) -> tuple[int, str]:
        return self.start("command", *arguments).wait(TIMEOUT_SECONDS), self.said("command")

    def json_of(self, name: str) -> Json:
        self.started[name].wait(TIMEOUT_SECONDS)
        return json.loads((self.folder / f"{name}.out").read_text() or sys.exit(self.said(name)))

    def ask(self, *arguments: str) -> Json:
        self.start("command", *arguments, "--json")
        return self.json_of("command")

    def pipeline(self, *steps: dict[str, Any]) -> str:
        document = {"apiVersion": "forge.nexa.dev/v1alpha1", "kind": "Pipeline", "metadata": {"name": "faults"}}
        (self.folder / "pipeline.yaml").write_text(json.dumps(document | {"spec": {"steps": steps}}))
        return "pipeline.yaml"

    def up(self) -> None:
        server = self.start("up", "up", "--port", "0")
        wait_for("the server", lambda: "Ctrl-C" in self.said("up") or server.poll() is not None)
        if server.poll() is not None:
            sys.exit(self.said("up"))

    def leave_free(self, megabytes: int) -> Path:
        """Fills the rest of the disk with the file that it gives."""
        filler = self.disk / "filler"
        filler.unlink(missing_ok=True)
        space = os.statvfs(self.disk)
        with filler.open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, space.f_bavail * space.f_frsize - megabytes * MEGABYTE)
        return filler

    def stored(self, artifact: str) -> Path:
        return next(self.home.glob(f"artifacts/default/*/{artifact}"))

    def close(self) -> None:
        for name, process in reversed(self.started.items()):
            process.send_signal(signal.SIGTERM if name == "up" else signal.SIGKILL)
            process.wait()
        subprocess.run(["umount", "--lazy", self.disk], check=True)


def wait_for(what: str, condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"Gave up waiting for {what}")
        time.sleep(0.1)


def step(name: str, script: str, **fields: object) -> dict[str, Any]:
    return {"id": name, "uses": "command", "params": {"command": ["sh", "-c", script]}, **fields}


def second_server(user: User) -> None:
    code, said = user.forge("up", "--port", "0")
    named = f"(process {user.started['up'].pid})" in said
    user.expect("a second `forge up` names the first and exits with 2", code == 2 and named, said)
    user.expect("the first still answers", user.ask("jobs") == [] and user.started["up"].poll() is None)


def full_disk(user: User) -> None:
    first = step("first", "echo kept > $FORGE_OUTPUTS/text")
    run = user.ask("run", user.pipeline(first, step("fill", "cat /dev/zero > $FORGE_OUTPUTS/zeros")))
    job = run["steps"]["fill"]
    user.expect("a step that fills the disk fails with DiskFull", job["reason"] == "DiskFull", job)

    filler = user.leave_free(60)
    large = user.pipeline(first, step("large", "head -c 20000000 /dev/zero > $FORGE_OUTPUTS/zeros"))
    job = user.ask("run", large)["steps"]["large"]
    user.expect("an output for which the store has no room says so", "disk is full" in str(job["error"]), job)
    (user.folder / "large.bin").write_bytes(bytes(50 * MEGABYTE))
    code, said = user.forge("upload", "large.bin")
    user.expect("so does an upload", code == 1 and "disk is full" in said, said)

    user.leave_free(0)
    for number in range(20):
        code, said = user.forge("secret", "set", f"full-{number}", "VALUE=" + os.urandom(15_000).hex())
        if code != 0:
            break
    user.expect("so does a write to the database", code == 1 and "disk is full" in said, said)

    user.started["up"].kill()
    user.started["up"].wait()
    code, said = user.forge("up", "--port", "0")
    user.expect("so does a start", code == 1 and f"the disk of {user.home} is full" in said, said)

    filler.unlink()
    user.up()
    steps = user.ask("run", large)["steps"]
    resumed = steps["first"]["cached"] and steps["large"]["status"] == "completed"
    user.expect("with room again, the run goes on from the cache", resumed, steps)
    artifacts = [artifact["artifact_id"] for artifact in user.ask("artifacts")]
    intact = len(artifacts) == 2 and all(user.forge("verify", artifact)[0] == 0 for artifact in artifacts)
    user.expect("only the two whole artifacts exist, and they verify", intact, artifacts)
    user.expect("nothing half written is left", not list(user.home.rglob("*.tmp")), list(user.home.rglob("*.tmp")))


def damaged_artifact(user: User) -> None:
    (user.folder / "data.txt").write_text("abc")
    copy = "cp $FORGE_INPUTS/text $FORGE_OUTPUTS/text"
    file = user.pipeline(
        step("make", copy, **{"in": {"text": "data.txt"}}),
        step("use", copy, cache=False, **{"in": {"text": "$(steps.make.outputs.text)"}}),
    )
    made = user.ask("run", file)["steps"]["make"]
    output = made["outputs"]["text"]

    (user.stored(output) / "text").write_text("abd")
    job = user.ask("run", file)["steps"]["use"]
    named = job["reason"] == "InputMissing" and f"text of {output} has changed" in job["error"]
    user.expect("a step refuses a changed file by its name", named, job)
    code, said = user.forge("download", output, "got")
    refused = code == 1 and "SHA-256" in said and not list(user.folder.glob("got/*"))
    user.expect("a download refuses it and writes nothing", refused, said)
    code, said = user.forge("verify", output)
    user.expect("`forge verify` names it", code == 1 and "text has changed" in said, said)

    upload = user.stored(made["inputs"]["text"]) / "data.txt"
    upload.write_text("abe")
    run = user.ask("run", file, "--from", "make")
    mended = run["status"] == "completed" and upload.read_text() == "abc"
    user.expect("running its step again mends it, and a damaged upload too", mended, run)

    (user.stored(run["steps"]["make"]["outputs"]["text"]) / "meta.json").write_text('{"form')
    run = user.ask("run", file)
    again = run["status"] == "completed" and not run["steps"]["make"]["cached"]
    user.expect("an output whose meta.json is damaged is made again", again, run)


def frozen_worker(user: User) -> None:
    def worker(name: str) -> subprocess.Popen[bytes]:
        url = json.loads((user.home / "server.json").read_text())["url"]
        key = (user.home / "admin.key").read_text().strip()
        variables = {"NEXA_FORGE_API_URL": url, "NEXA_FORGE_API_KEY": key, "HEARTBEAT_INTERVAL": "0.5"}
        return user.start(name, "worker", WORKER_ID=name, WORKER_TAGS="far", **variables)

    def send(pids: list[int], number: signal.Signals) -> None:
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    script = f"cd {user.folder}; touch on-$WORKER_ID; until [ -e go-$WORKER_ID ]; do sleep 0.1; done; "
    file = user.pipeline(step("work", script + "echo $WORKER_ID > $FORGE_OUTPUTS/who", resources={"tags": ["far"]}))
    frozen = worker("frozen")
    user.start("run", "run", file, "--json")
    wait_for("the first attempt", (user.folder / "on-frozen").exists)
    family = [frozen.pid, *descendants(frozen.pid)]
    send(family, signal.SIGSTOP)
    try:
        second = worker("second")
        wait_for("the second attempt", (user.folder / "on-second").exists)
        (user.folder / "go-frozen").touch()
    finally:
        send(family, signal.SIGCONT)
    wait_for("the frozen worker to give up", lambda: "Done with" in user.said("frozen"))
    told = "nothing more of it counts: attempt 1 of" in user.said("frozen")
    user.expect("a worker that wakes says that its attempt is over", told, user.said("frozen"))

    (user.folder / "go-second").touch()
    job = user.json_of("run")["steps"]["work"]
    who = (user.stored(job["outputs"]["who"]) / "who").read_text()
    user.expect("the result is the second worker's", job["attempts"] == 2 and who == "second\n", job)
    outputs = user.ask("artifacts", "--job", job["job_id"])
    user.expect("the first attempt made no artifact", len(outputs) == 1, outputs)

    before = set(user.home.glob("worker/*"))
    second.kill()
    second.wait()
    worker("third")
    wait_for("a third worker", lambda: bool(set(user.home.glob("worker/*")) - before))
    kept = before & set(user.home.glob("worker/*"))
    user.expect(
        "a new worker removes a killed one's folder, not a live one's", (len(before), len(kept)) == (4, 2), kept
    )


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        user = User(Path(folder))
        try:
            user.up()
            for fault in (second_server, full_disk, damaged_artifact, frozen_worker):
                fault(user)
        finally:
            user.close()
    return 1 if user.missed else 0


if __name__ == "__main__":
    sys.exit(main())
