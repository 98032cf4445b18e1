import { readFileSync } from "node:fs";
import { loadavg } from "node:os";
import { expect } from "@playwright/test";
import pg from "pg";
import { api, ended, shell, signIn, test, upload } from "./forge";

const ROUNDS = 5;
const TARGET_MILLIS = 1000;

/** Each page at its target size beside the same page with little data: from a reload until `ready` is in it. */
async function measure(page, name: string, ready: string, large: string, small: string) {
  const medians = [];
  for (const path of [large, small]) {
    const times = [];
    for (let round = 0; round < ROUNDS; round++) {
      await page.goto(path, { waitUntil: "commit" });
      const shown = await page.waitForFunction(
        (selector) => document.querySelector(selector) && performance.now(),
        ready,
      );
      times.push(Math.round(await shown.jsonValue()));
    }
    console.log(`  ${path}: ${times.join(" ")} ms`);
    medians.push(times.sort((one, other) => one - other)[Math.floor(ROUNDS / 2)]);
  }
  const [big, little] = medians;
  console.log(
    `${name}: ${big} ms (target ${TARGET_MILLIS}), ${(big / little).toFixed(1)} times the small one's; load ${loadavg()[0].toFixed(1)}`,
  );
}

/** The copies go straight into the database: running them would take hours. */
async function multiply(job: string, count: number) {
  const home = process.env.TEST_HOME;
  const port = Number(readFileSync(`${home}/database/data/postmaster.pid`, "utf8").split("\n")[3]);
  const database = new pg.Client({
    host: "127.0.0.1",
    port,
    user: "postgres",
    password: readFileSync(`${home}/database.key`, "utf8").trim(),
  });
  await database.connect();
  await database.query(
    `insert into history (uid, kind, tenant, name, version, status, ended, job_type, created_at, body)
     select 'copy-' || n, kind, tenant, 'job-copy-' || n, version, status, ended, job_type, created_at - n * interval '1 second',
       replace(body, name, 'job-copy-' || n)
     from history, generate_series(1, $2) n where name = $1`,
    [job.replaceAll("_", "-"), count],
  );
  await database.query("analyze history");
  await database.end();
}

async function finished(route: string, body) {
  const { job_id: job, run_id: run } = await api(route, body);
  expect((await ended(job ? `/api/jobs/${job}` : `/api/runs/${run}`)).status).toBe("completed");
  return job ?? run;
}

test("the largest pages", async ({ page }) => {
  test.setTimeout(30 * 60_000);
  const command = (script: string) => finished("/api/jobs/command", shell(script));
  const line = "a line of about the length that a training writes, with a loss of 0.1234, number %g";
  const [long, short] = [await command(`seq -f '${line}' 100000`), await command(`seq -f '${line}' 10`)];
  // After the first, the cache answers for each.
  const work = { uses: "command", params: shell("true") };
  const chain = (length: number) =>
    finished("/api/runs", {
      name: "chain",
      spec: { steps: Array.from({ length }, (_, index) => ({ id: `s${index}`, ...work })) },
    });
  const fan = (length: number) =>
    finished("/api/runs", {
      name: "fan",
      spec: { steps: [{ id: "each", forEach: { items: [...Array(length).keys()] }, ...work }] },
    });
  const [few, many, narrow, wide] = [await chain(5), await chain(1000), await fan(5), await fan(1000)];
  await multiply(short, 100_000);

  await signIn(page, "/dashboard");
  const rows = "[aria-label=Jobs] tbody tr";
  const parts = `/dashboard/jobs?parent=${(await api(`/api/runs/${narrow}`)).steps.each.job_id}`;
  await measure(page, "100,000 jobs", rows, "/dashboard/jobs", parts);
  await measure(page, "100,000 jobs, the last page", rows, "/dashboard/jobs?page=2000", parts);
  await measure(
    page,
    "100,000 jobs, a type that none has",
    "main a[href='/dashboard/jobs']",
    "/dashboard/jobs?type=promote",
    `${parts}&type=promote`,
  );
  await measure(
    page,
    "A log of 100,000 lines",
    "[aria-label='Log lines']",
    `/dashboard/job/${long}`,
    `/dashboard/job/${short}`,
  );
  await page.goto(`/dashboard/job/${long}`);
  await expect(page.getByText("100,000 lines")).toBeVisible();
  await measure(
    page,
    "A run of 1,000 steps",
    "[aria-label=Steps] tbody tr",
    `/dashboard/run/${many}`,
    `/dashboard/run/${few}`,
  );
  await measure(
    page,
    "A fan-out of 1,000 items",
    "[aria-label=Parts] tbody tr",
    `/dashboard/run/${wide}`,
    `/dashboard/run/${narrow}`,
  );
});

/** Returns the audit of support tickets, of which each hundredth has an e-mail address. */
async function audited(rows: number) {
  const word = (seed: number) => (Math.imul(seed, 2654435761) >>> 8).toString(36);
  const lines = Array.from({ length: rows }, (_, row) => {
    const words = Array.from({ length: 8 }, (_, place) => word(8 * row + place)).join(" ");
    return `Ticket ${row} is about ${words}${row % 100 === 0 ? ` from user${row}@example.com` : ""},team ${row % 7}`;
  });
  const dataset = await upload({ "tickets.csv": `question,answer\n${lines.join("\n")}\n` });
  return (await api(`/api/jobs/${await finished("/api/jobs/audit", { dataset })}`)).outputs.dataset;
}

test("the dataset browser", async ({ page }) => {
  test.setTimeout(30 * 60_000);
  const [large, small] = [await audited(1_000_000), await audited(100)];
  await signIn(page, "/dashboard");
  const rows = "[aria-label='Dataset rows'] tbody tr";
  const views = {
    "with the flags' counts": ["", "", `main:has(${rows}) option[value=personal_data]`],
    "the last page": ["page=20000", "page=2", rows],
    "the last page of one flag": ["flag=personal_data&page=200", "flag=personal_data", rows],
    "a search for a common text": ["search=team+3", "search=team+3", rows],
    "a search that only the last row matches": ["search=ticket+999999", "search=ticket+99", rows],
  };
  const address = (id: string, query: string) => `/dashboard/artifact/${id}?tab=rows&${query}`;
  for (const [name, [inLarge, inSmall, ready]] of Object.entries(views))
    await measure(page, `1,000,000 rows, ${name}`, ready, address(large, inLarge), address(small, inSmall));
});
