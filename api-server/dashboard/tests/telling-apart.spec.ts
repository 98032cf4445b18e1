import { expect } from "@playwright/test";
import {
  api,
  button,
  card,
  command,
  ended,
  inspect,
  link,
  newTenant,
  shell,
  signIn,
  startRun,
  test,
  upload,
} from "./forge";

const FAILING = { retry: { limit: 0 }, ...command("echo The Ledger is locked >&2; exit 1") };
const IDLE = { uses: "audit", queue: "nobody", in: { dataset: "sample://support/chats.csv" } };
const fact = (page, name: string) => page.locator(`dt:text-is("${name}") + dd`).first();

test("jobs show their pipeline, step and reason, and are found by each", async ({ page }) => {
  const run = await startRun("month-end", { steps: [{ id: "reconcile", ...FAILING }] });
  await startRun("month-start", { steps: [{ id: "open", ...command("echo open") }] });
  const job = (await ended(`/api/runs/${run}`)).steps.reconcile.job_id;
  await signIn(page, "/dashboard/jobs");
  await expect(page.getByRole("row", { name: job })).toContainText(/month-end › reconcile.*CommandFailed/);

  const search = page.getByRole("searchbox");
  const rows = page.locator("tbody tr");
  for (const [text, found] of [
    ["month-", 2],
    ["reconcile", 1],
    ["no such words", 0],
    ["ledger is LOCKED", 1],
    ["month-", 2],
    [job, 1],
  ]) {
    await search.fill(text);
    await search.press("Enter");
    await expect(rows, text).toHaveCount(found);
  }
  await page.reload();
  await expect(rows).toHaveText([new RegExp(job)]);
  await inspect(page, "jobs-search");
  await page.getByLabel("Status").selectOption("completed");
  await link(page, "Show all").click();
  await expect(search).toHaveValue("");
  await link(page, job).click();
  await expect(fact(page, "Step")).toHaveText("reconcile");
});

test("a retry links to its original, and an inner run to its outer one", async ({ page }) => {
  const outer = await startRun("outer", {
    steps: [{ id: "nested", uses: "pipeline", pipeline: { spec: { steps: [{ id: "work", ...FAILING }] } } }],
  });
  const inner = (await ended(`/api/runs/${outer}`)).steps.nested.inner_run_id;
  await signIn(page, `/dashboard/run/${inner}`);
  await link(fact(page, "Part of"), outer).click();
  await expect(card(page, "outer")).toBeVisible();
  await button(page, "Retry").click();
  await expect(link(fact(page, "Retry of"), outer)).toBeVisible();

  const { job_id: job } = await api("/api/jobs/command", { ...shell("echo never"), queue: "nobody" });
  await api(`/api/jobs/${job}/cancel`, {});
  await page.goto(`/dashboard/job/${job}`);
  await button(page, "Retry").click();
  await expect(link(fact(page, "Retry of"), job)).toBeVisible();
  await api(`/api/jobs/${page.url().split("/").at(-1)}/cancel`, {});
});

test("runs name their data, and the filter has the pipelines of every page", async ({ page }) => {
  const key = await newTenant();
  const dataset = await upload({ "march tickets.csv": "prompt,response\na,b" }, "dataset", key);
  const inputs = { dataset, against: "sample://support/held-out.csv" };
  const run = await startRun("oldest", { steps: [{ id: "a", ...IDLE, in: inputs }] }, key);
  for (let count = 0; count < 51; count++) await startRun("newer", { steps: [{ id: "a", ...IDLE }] }, key);

  await signIn(page, "/dashboard/runs", key);
  await expect(page.locator("tbody tr")).toHaveCount(50);
  await page.getByLabel("Pipeline").selectOption("oldest");
  await expect(page.getByRole("row", { name: run }).getByRole("listitem")).toHaveText([
    "march tickets.csv",
    "sample://support/held-out.csv (held out)",
  ]);
  await expect(page.getByLabel("Pipeline").locator("option")).toHaveText(["all", "newer", "oldest"]);
  await link(page, run).click();
  await expect(link(fact(page, "Data"), "march tickets.csv")).toHaveAttribute("href", `/dashboard/artifact/${dataset}`);
});

test("Run now shows on the schedule, whose long name leaves its buttons in sight", async ({ page }) => {
  const key = await newTenant();
  const name = "quarterlyretrainingofthecustomersupportclassifierforallregions";
  const spec = { schedule: { cron: "30 2 1 1 *" }, steps: [{ id: "a", ...IDLE }] };
  await api(`/api/pipelines/${name}`, { spec }, { key, method: "PUT" });
  await signIn(page, "/dashboard/schedules", key);
  await link(page, "Run now").click();
  await button(page, "Estimate").click();
  await button(page, "Start").click();
  await expect(page).toHaveURL(/\/run\/run_/);
  const run = page.url().split("/").at(-1);

  await page.goto("/dashboard/schedules");
  await expect(page.getByRole("row", { name })).toContainText(run);
  for (const width of [375, 1024, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    await expect(link(page, "Run now")).toBeInViewport({ ratio: 1 });
    await expect(button(page, "Suspend")).toBeInViewport({ ratio: 1 });
  }
  await inspect(page, "schedules-long-name");
  await page.goto("/dashboard/runs");
  await expect(page.getByRole("columnheader", { name: "Cost" })).toBeInViewport({ ratio: 1 });
  await inspect(page, "runs-long-name");
});
