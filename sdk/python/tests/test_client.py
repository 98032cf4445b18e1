import json
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pandas
import pytest

from nexa_forge import ForgeAPIError, ForgeClient, ForgeError, ForgeHTTPError, JobStatus, NexaForgeClient

COLUMNS = {"prompt": "text", "response": "team"}


def test_a_dataframe_is_audited_and_traced_and_billed(client, tmp_path, capsys):
    dataset = client.upload(pandas.DataFrame({"text": ["Où est ma carte ?", "Hi there"] * 2, "team": ["a", "b"] * 2}))
    estimate = client.estimate("audit", dataset_id=dataset, columns=COLUMNS)

    job = client.wait(client.audit(dataset, columns=COLUMNS).job_id, progress=True)

    assert (job.status, job.result["num_rows"]) == (JobStatus.COMPLETED, 4)
    assert f"{job.job_id} completed" in capsys.readouterr().err
    assert "Où est ma carte ?" in client.read(dataset, "rows.jsonl").decode()
    (artifact,) = client.get_artifacts(job.job_id)
    assert (artifact.artifact_type, artifact.manifest["source_artifacts"]) == ("dataset", [dataset])
    assert [node["artifact_id"] for node in client.lineage(artifact.artifact_id)["upstream"]] == [dataset]
    assert {model["name"]: model for model in client.models()}["llama-3-8b"]["about"]["gated"]
    assert estimate["cost_usd"] == job.cost_usd == client.billing_records(job_id=job.job_id)[0]["total_cost_usd"] > 0
    assert client.billing()["total_cost_usd"] >= job.cost_usd


def test_a_notebook_passes_jobs_rows_and_paths_and_rolls_a_version_out(client, tmp_path):
    rows = [{"prompt": f"Où {number} ?", "response": "ici"} for number in range(4)]
    (tmp_path / "rows.csv").write_text("prompt,response\na,b\n")
    assert client.wait(client.audit(str(tmp_path / "rows.csv"))).result["num_rows"] == 1
    with pytest.raises(TypeError, match="row 1 is a str"):
        client.audit([rows[0], "text"])

    trained = client.train(client.audit(rows), "tiny", epochs=1)
    url = client.wait(client.deploy("tiny", name="notebook", capture={})).result["inference_url"]
    client.wait(client.deploy(trained, name="notebook", traffic=1))
    chat = {"messages": [{"role": "user", "content": "Hi"}], "max_tokens": 4}
    key = {"Authorization": f"Bearer {os.environ['NEXA_FORGE_API_KEY']}"}
    reply = httpx.post(f"{url}/chat/completions", json=chat, headers=key, timeout=60).json()
    client.endpoints.feedback("notebook", reply["id"], correction="là")

    assert reply["system_fingerprint"] == client.artifact(trained).artifact_id
    assert client.endpoints.captures("notebook")[0]["correction"]["content"] == "là"
    assert client.artifact(client.collect("notebook")).manifest["answered_by"] == {"correction": 1}
    versions = client.endpoints.rollback("notebook", "it was corrected")["versions"]
    assert [(version["role"], version["bad"]) for version in versions] == [("current", 0), ("earlier", 1)]
    client.endpoints.stop("notebook")


def test_a_folder_comes_back_as_it_went_and_replaces_nothing(client, tmp_path):
    (tmp_path / "in/deep").mkdir(parents=True)
    (tmp_path / "in/deep/a b+é.txt").write_text("one")
    (tmp_path / "in/empty").touch()
    # This many small files travel as one archive.
    for number in range(8):
        (tmp_path / "in" / f"é{number}.txt").write_text(str(number))
    uploaded = client.upload(tmp_path / "in", "files")

    out = client.download(uploaded, tmp_path / "out")

    assert (out / "deep/a b+é.txt").read_text() == "one"
    assert client.upload(out, "files") == uploaded
    (out / "empty").write_text("mine")
    with pytest.raises(FileExistsError, match="empty"):
        client.download(uploaded, out)
    assert (out / "empty").read_text() == "mine"


def test_logs_are_followed_and_a_failure_is_raised(client):
    job = client.submit("command", command=["sh", "-c", "echo first; echo second; exit 3"])

    assert list(client.logs(job.job_id, follow=True))[:2] == ["first", "second"]
    with pytest.raises(ForgeAPIError, match="CommandFailed.*code 3") as failure:
        client.wait(job.job_id)
    assert failure.value.work.job_id == job.job_id


def test_waiting_can_time_out_and_returns_a_cancelled_job(client):
    job = client.submit("command", command=["true"], delay="1h")

    with pytest.raises(TimeoutError, match=job.job_id):
        client.wait(job.job_id, timeout=0)
    client.cancel(job.job_id)

    assert client.wait(job.job_id).status == "cancelled"


def test_refusals_name_their_cause(client, server):
    with pytest.raises(ForgeHTTPError, match="did you mean 'epochs'") as refusal:
        client.train("sample://support/train.csv", "smollm2-135m-instruct", epoch=1)
    assert (refusal.value.status_code, refusal.value.errors[0]["pointer"]) == (400, "/epoch")
    with pytest.raises(ForgeHTTPError) as refusal:
        ForgeClient("nexa_wrong", server.url).jobs()
    assert refusal.value.status_code in (401, 403)


def test_the_dictionary_client_goes_by_its_own_variables(server, monkeypatch):
    monkeypatch.setenv("NEXA_API_URL", server.url + "/api/")
    monkeypatch.setenv("NEXA_API_KEY", server.key)
    client = NexaForgeClient()

    job = client.submit_job("command", {"command": ["true"], "delay": "1h"})

    assert client.get_job(job["job_id"])["status"] == "pending"
    assert client.list_jobs(status="pending", limit=1)[0]["job_id"] == job["job_id"]
    assert json.loads(json.dumps(client.cancel(job["job_id"])))["job_type"] == "command"


def test_this_machines_key_is_for_this_machines_server_alone(server, monkeypatch):
    with pytest.raises(ForgeError, match="no API key"):
        ForgeClient()
    monkeypatch.setenv("FORGE_HOME", str(server.home))

    assert ForgeClient().billing()["user_id"] == "default"
    with pytest.raises(ForgeError, match="no API key"):
        ForgeClient(base_url=server.url)


def test_answers_that_are_lost_never_start_a_second_job(client, server):
    troubles = [429, None, 502]

    class Flaky(BaseHTTPRequestHandler):
        """Passes each request on, and then spoils the first answers."""

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            answer = httpx.post(server.url + self.path, content=body, headers=dict(self.headers), trust_env=False)
            status = troubles.pop() if troubles else answer.status_code
            if status is not None:
                self.send_response(status)
                self.send_header("Retry-After", "0")
                self.end_headers()
                self.wfile.write(answer.content)

    with ThreadingHTTPServer(("127.0.0.1", 0), Flaky) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{proxy.server_port}"
        before = len(client.jobs(limit=1000))
        job = ForgeClient(server.key, url).submit("command", command=["true"], delay="1h")
        assert (troubles, len(client.jobs(limit=1000))) == ([], before + 1)
        troubles += [503, 503]
        with pytest.raises(ForgeHTTPError) as failure:
            ForgeClient(server.key, url, retries=1).cancel(job.job_id)
        troubles += [503, 504]
        with pytest.raises(ForgeHTTPError, match="504"):
            ForgeClient(server.key, url).endpoints.rollback("any")
        proxy.shutdown()

    assert (failure.value.status_code, troubles) == (503, [503])


def test_a_run_has_a_report(client):
    steps = [{"id": "say", "uses": "command", "params": {"command": ["true"]}}]
    run = client.wait_run(client.start_run("reported", {"description": "Café <b>", "steps": steps}).run_id)

    assert "Café &lt;b&gt;" in client.report(run)
    with pytest.raises(ForgeHTTPError, match="from 0 to 100"):
        client.report(run.run_id, samples=101)


def test_a_text_is_erased_and_its_clean_copy_deleted(client):
    dataset = client.upload([{"prompt": "I am Grace Quill", "response": "a"}, {"prompt": "Bye", "response": "b"}])

    receipt = client.storage.erase(client.storage.search("grace quill")["erasure_id"])

    clean = receipt["findings"]["artifacts"][0]["replaced_by"]
    assert json.loads(client.read(clean, "rows.jsonl")) == {"prompt": "Bye", "response": "b"}
    assert client.storage.plan_deletion(clean)["artifacts"] == client.storage.delete(clean)["artifacts"]
    assert client.audit_log(limit=1)[0]["details"]["artifact_ids"] == [clean]
    assert client.storage.gc(dry_run=True)["bytes"] == 0
    assert client.invoices(period="2020-01") == client.members() == []
    with pytest.raises(ForgeError, match=f"its clean copy is {clean}"):
        client.artifact(dataset)


def test_the_key_of_a_login_goes_only_to_its_server(monkeypatch, tmp_path):
    monkeypatch.setenv("FORGE_HOME", str(tmp_path))
    (tmp_path / "login").write_text("https://forge.example\nnexa_person\n")

    assert ForgeClient().base_url == ForgeClient(base_url="https://forge.example/").base_url == "https://forge.example"
    with pytest.raises(ForgeError, match="no API key"):
        ForgeClient(base_url="https://other.example")
