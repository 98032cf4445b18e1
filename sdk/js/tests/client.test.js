import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { text } from "node:stream/consumers";
import { after, before, test } from "node:test";
import { environment, installInto, proxy, ROOT, run, startForge } from "./fixtures.js";

const folder = mkdtempSync(join(tmpdir(), "forge-js-"));
const project = join(folder, "project");
const home = join(folder, "home");
const ROWS = Array.from({ length: 6 }, (_, n) => ({ prompt: `Wie groß ist ${n} + 1? 🙂`, response: `${n + 1}` }));
let forge, dist, sdk, client;

before(async () => {
  dist = await installInto(project);
  sdk = await import(join(dist, "node.js"));
  forge = await startForge(home);
  client = new sdk.ForgeClient(forge);
});

after(async () => {
  await forge?.stop();
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

function compile(file) {
  const options = ["--strict", "--module", "nodenext", "--target", "es2022"];
  return run(join(ROOT, "sdk/js/node_modules/.bin/tsc"), [...options, file], { cwd: project });
}

async function lines(log) {
  const found = [];
  for await (const line of log) found.push(line);
  return found;
}

test("the example compiles and runs in a project of its own, and finds the local server", async () => {
  copyFileSync(join(ROOT, "examples/typescript/end-to-end.ts"), join(project, "end-to-end.ts"));
  await compile("end-to-end.ts");

  const { stdout } = await run(process.execPath, ["end-to-end.js"], { cwd: project, env: environment(home) });

  const [endpoint] = await client.endpoints.all();
  assert.ok(stdout.includes(`Inference URL: ${endpoint.inference_url}`), stdout);
  assert.equal((await client.endpoints.status(endpoint.name)).endpoint.name, endpoint.name);
  assert.deepEqual(await client.endpoints.captures(endpoint.name), []);
  await assert.rejects(client.endpoints.promote(endpoint.name), /canary/);
  await client.endpoints.stop(endpoint.name);
  assert.deepEqual(await client.endpoints.all(), []);
});

test("the types refuse a misspelt field and a wrong value", async () => {
  writeFileSync(
    join(project, "wrong.ts"),
    `import { ForgeClient } from "nexa-forge";
     new ForgeClient().train({ epoch: 1 });
     new ForgeClient().train({ method: "lorra" });
     const cost: number = (await new ForgeClient().billing({ project: "acme" })).total_cost_usd;`,
  );

  const { stdout } = await compile("wrong.ts").catch((failure) => failure);

  assert.deepEqual(stdout.match(/^\S+\(\d+/gm), ["wrong.ts(2", "wrong.ts(3"], stdout);
});

test("it has every method of the Python client", () => {
  for (const [file, owner] of Object.entries({ client, endpoints: client.endpoints, storage: client.storage })) {
    const source = readFileSync(join(ROOT, `sdk/python/src/nexa_forge/${file}.py`), "utf8");
    const names = [...source.matchAll(/^ {4}def ([a-z]\w+)/gm)].map(([, name]) =>
      name.replace(/_(.)/g, (_, letter) => letter.toUpperCase()),
    );
    assert.ok(names.length > 5);
    // There is no pool of connections to close.
    assert.deepEqual(
      names.filter((name) => !(name in owner) && name !== "close"),
      [],
    );
  }
});

test("rows are audited as they were given, with a bill and a lineage", async () => {
  const job = await client.audit({ dataset: ROWS });
  const done = await client.wait(job);

  assert.equal(done.result.num_rows, 6);
  const stored = await (await client.read(done.inputs.dataset, "rows.jsonl")).text();
  assert.deepEqual(stored.trimEnd().split("\n").map(JSON.parse), ROWS);
  assert.equal((await client.getArtifacts(job))[0].artifact_id, done.result.dataset_id);
  assert.equal((await client.billingRecords({ job_id: job.job_id }))[0].total_cost_usd, 0.0012);
  assert.equal((await client.estimate("audit", { dataset: ROWS })).cost_usd, 0.0012);
  assert.ok(JSON.stringify(await client.lineage(job)).includes(done.inputs.dataset));
});

test("a followed log has every line", async () => {
  const job = await client.submit("command", { command: ["seq", "--format", "größe %g", "20000"] });

  const followed = await lines(client.logs(job, { follow: true }));

  assert.deepEqual(
    followed,
    Array.from({ length: 20000 }, (_, index) => `größe ${index + 1}`),
  );
  assert.deepEqual(await lines(client.logs(job, { tail: 1 })), ["größe 20000"]);
});

test("a folder comes back whole, and no other file is overwritten", async () => {
  const [source, copy] = [join(folder, "source"), join(folder, "copy")];
  const bytes = Buffer.from(Array.from({ length: 300_000 }, (_, index) => index % 251));
  mkdirSync(join(source, "a b"), { recursive: true });
  writeFileSync(join(source, "a b/ü+&#.bin"), bytes);
  writeFileSync(join(source, "empty"), "");

  const id = await client.upload(source, "files");
  await client.download(id, copy);

  assert.deepEqual(readFileSync(join(copy, "a b/ü+&#.bin")), bytes);
  assert.equal(await client.upload(copy, "files"), id);
  writeFileSync(join(copy, "empty"), "mine");
  await assert.rejects(client.download(id, copy), /exists with other content/);
});

test("a download that is changed or cut off leaves no file", async (t) => {
  const id = await client.upload(ROWS);
  for (const [expected, spoil] of [
    [/SHA-256/, (outgoing) => outgoing.end("other")],
    [/broke off/, (outgoing) => outgoing.write("part", () => outgoing.destroy())],
  ]) {
    const baseUrl = await proxy(t, forge, ({ incoming, outgoing, pass }) =>
      incoming.url.includes("/file?") ? spoil(outgoing) : pass(),
    );
    await assert.rejects(new sdk.ForgeClient({ ...forge, baseUrl }).download(id, join(folder, "spoilt")), expected);
    assert.ok(!existsSync(join(folder, "spoilt/rows.jsonl")));
  }
});

test("errors name their cause", async (t) => {
  await assert.rejects(client.train({ dataset: ROWS, model: "smollm2-135m-instruct", epoch: 1 }), (error) => {
    assert.ok(error instanceof sdk.ForgeHTTPError);
    assert.deepEqual([error.status, error.errors[0].pointer], [400, "/epoch"]);
    return true;
  });
  await assert.rejects(client.upload([{ a: 1 }, { a: NaN }]), /row 1 .* 'a' is NaN/);
  await assert.rejects(client.upload([new Map([["a", 1]])]), /row 0 .* Map/);
  await assert.rejects(client.endpoints.stop(".."), /not an id/);
  const failing = await client.submit("command", { command: ["false"] });
  await assert.rejects(client.audit({ dataset: failing }), (error) => error.work.reason === "CommandFailed");
  const again = await client.wait(client.retry(failing), { throwOnFailure: false });
  assert.deepEqual([again.status, again.job_id === failing.job_id], ["failed", false]);

  const { warn } = console;
  t.after(() => (console.warn = warn));
  const warnings = [];
  console.warn = (message) => warnings.push(message);
  await client.jobs({ state: "failed" });
  assert.deepEqual(warnings, ["Forge ignored these parameters of /api/jobs: state"]);
});

test("the local key goes to no other address", async () => {
  const script = 'import { ForgeClient } from "nexa-forge"; new ForgeClient({ baseUrl: process.argv[1] });';
  const options = { cwd: project, env: environment(home) };
  await assert.rejects(run(process.execPath, ["--input-type=module", "-e", script, forge.baseUrl], options), {
    stderr: /there is no API key/,
  });
});

test("a submission whose answer is lost starts one job, and a rollback is not repeated", async (t) => {
  let requests = 0;
  const baseUrl = await proxy(t, forge, async ({ outgoing, forward, pass }) => {
    if (++requests === 3) return pass();
    await text(await forward());
    return requests === 1 ? outgoing.destroy() : outgoing.writeHead(503).end();
  });
  const unlucky = new sdk.ForgeClient({ ...forge, baseUrl });
  const before = (await client.jobs()).length;

  const job = await unlucky.submit("command", { command: ["true"], delay: "1h" });
  await assert.rejects(unlucky.endpoints.rollback("any"), { status: 503 });

  assert.deepEqual([requests, (await client.jobs()).length], [4, before + 1]);
  await assert.rejects(client.wait(job, { timeoutMs: 1 }), /goes on/);
  assert.equal((await client.wait(client.cancel(job))).status, "cancelled");
});

test("pipelines are stored, priced, run and reported", async () => {
  const spec = { steps: [{ id: "check", uses: "audit", in: { dataset: await client.upload(ROWS) } }] };
  await client.storePipeline("checks", { ...spec, trigger: "Manual" });

  assert.equal((await client.estimateRun("checks", { spec })).total_cost_usd, 0.0012);
  const stored = await client.waitRun(client.startRun("checks", { project: "acme", no_cache: true }));
  const given = await client.waitRun(client.startRun("once", { spec }));

  assert.deepEqual([stored.steps.check.cached, given.steps.check.cached], [false, true]);
  assert.equal((await client.billing({ project: "acme" })).total_cost_usd, 0.0012);
  assert.match(await client.report(stored), /<html/);
});

test("a page in Chromium uploads a file, follows the log and reads the result", { timeout: 300_000 }, async (t) => {
  const page = `<script type="module">
    const work = async () => {
      const { ForgeClient } = await import("/sdk/index.js");
      const client = new ForgeClient({ apiKey: "${forge.apiKey}" });
      const job = await client.audit({ dataset: new File(["prompt,response\\nWho?,Me\\nWhen?,Now\\n"], "rows.csv") });
      for await (const line of client.logs(job, { follow: true }));
      return (await client.status(job)).result.num_rows + " rows";
    };
    fetch("/done", { method: "POST", body: await work().catch(String) });
  </script>`;
  let report;
  const reported = new Promise((resolve) => (report = resolve));
  const url = await proxy(t, forge, ({ incoming, outgoing, pass }) => {
    const serve = (type, content) => outgoing.writeHead(200, { "Content-Type": type }).end(content);
    if (incoming.url === "/") serve("text/html", page);
    else if (incoming.url === "/done") report(text(incoming));
    else if (/^\/sdk/.test(incoming.url)) serve("text/javascript", readFileSync(join(dist, basename(incoming.url))));
    else pass();
  });
  const options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"];
  const browser = spawn(
    process.env.CHROMIUM ?? "chromium",
    [...options, "--remote-debugging-port=0", `--user-data-dir=${join(folder, "browser")}`, url],
    { stdio: "ignore" },
  );
  t.after(() => browser.kill() && once(browser, "exit"));

  assert.equal(await reported, "2 rows");
});

test("a text is erased, and its clean copy deleted", async () => {
  const dataset = await client.upload([{ prompt: "I am Grace Quill", response: "a" }, ROWS[0]]);
  const receipt = await client.storage.erase((await client.storage.search("grace quill")).erasure_id);

  const clean = receipt.findings.artifacts[0].replaced_by;
  assert.deepEqual(JSON.parse(await (await client.read(clean, "rows.jsonl")).text()), ROWS[0]);
  await assert.rejects(client.artifact(dataset), new RegExp(`its clean copy is ${clean}`));
  await client.storage.delete(clean);
  assert.deepEqual((await client.auditLog({ limit: 1 }))[0].details.artifact_ids, [clean]);
});
