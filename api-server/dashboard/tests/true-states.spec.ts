import { writeFileSync } from "node:fs";
import { expect } from "@playwright/test";
import {
  api,
  awaiting,
  button,
  card,
  command,
  confirm,
  ended,
  inspect,
  newTenant,
  scratch,
  signIn,
  startRun,
  test,
  upload,
} from "./forge";

test.use({ refusals: true });

test("after Pause, what still runs says so, and what is idle says paused", async ({ page }) => {
  const go = `${scratch()}/go`;
  const run = await startRun("pausable", {
    parallelism: 1,
    steps: [{ id: "each", forEach: { items: [1, 2] }, cache: false, ...command(awaiting(go)) }],
  });
  await signIn(page, `/dashboard/run/${run}`);
  const parts = page.getByRole("group", { name: "Parts" });
  const status = card(page, "pausable").getByRole("status");
  await expect(parts.getByText("running", { exact: true })).toHaveCount(1);

  await button(page, "Pause").click();
  await expect(status).toHaveText("pausing");
  await expect(page.getByRole("note")).toContainText("is billed until then");
  await expect(page.getByRole("button", { name: /^each pausing/ })).toBeVisible();
  await expect(parts.getByText("paused", { exact: true })).toHaveCount(1);
  await expect(parts.getByText("running", { exact: true })).toHaveCount(1);
  await inspect(page, "run-pausing");
  await parts.getByRole("row", { name: "running" }).getByRole("link").click();
  await expect(card(page, "Metadata")).toContainText(/billed until then.*Statusrunning/);
  await page.goBack();

  writeFileSync(go, "");
  await expect(status).toHaveText("paused");
  await expect(page.getByRole("button", { name: /^each paused/ })).toBeVisible();
  await expect(page.getByRole("main").getByText("running", { exact: true }).and(page.locator("span"))).toHaveCount(0);
  await button(page, "Resume").click();
  await expect(status).toHaveText("completed");
});

test("the second click of a double click on Pause does not resume", async ({ page }) => {
  const run = await startRun("clicked", { steps: [{ id: "later", delay: "1h", ...command("true") }] });
  await signIn(page, `/dashboard/run/${run}`);
  const resumes = [];
  page.on("request", (request) => request.url().endsWith("/resume") && resumes.push(request));
  await button(page, "Pause").click();
  await expect(button(page, "Resume")).toHaveAttribute("aria-disabled", "false");
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });

  await confirm(page, "Cancel run");
  await expect(card(page, "clicked").getByRole("status")).toHaveText("cancelled");
  expect(resumes).toEqual([]);
});

test("a cancelled run says so while its finally step runs, and after that fails", async ({ page }) => {
  const go = `${scratch()}/go`;
  const run = await startRun("tidy", {
    steps: [{ id: "work", delay: "1h", ...command("true") }],
    finally: [{ id: "sweep", retry: { limit: 0 }, ...command(`${awaiting(go)}; exit 1`) }],
  });
  await signIn(page, `/dashboard/run/${run}`);
  await confirm(page, "Cancel run");
  await expect(page.getByRole("button", { name: /^sweep running/ })).toBeVisible();
  await expect(card(page, "tidy").getByRole("status")).toHaveText("cancelling");
  await expect(page.getByRole("note")).toContainText("This run was cancelled. It ends once");
  await expect(button(page, "Cancel run").or(button(page, "Pause"))).toHaveCount(0);
  await page.goto("/dashboard/runs?pipeline=tidy");
  await expect(page.getByRole("row", { name: run })).toContainText("cancelling");

  writeFileSync(go, "");
  await page.goto(`/dashboard/run/${run}`);
  await expect(page.getByRole("note")).toHaveText("This run was cancelled, but it also failed.");
});

test("offline or unanswered, a run is only what it was last seen to be", async ({ page, context }) => {
  const go = `${scratch()}/go`;
  const run = await startRun("away", {
    steps: [{ id: "work", retry: { limit: 0 }, ...command(`${awaiting(go)}; exit 1`) }],
  });
  await page.clock.install();
  await signIn(page, `/dashboard/run/${run}`);
  const summary = card(page, "away");
  await expect(page.getByRole("button", { name: /^work running/ })).toBeVisible();

  const held = page.waitForRequest("/api/dashboard/runs/*");
  await page.route("/api/dashboard/runs/*", () => undefined);
  await held;
  await expect(async () => {
    await page.clock.fastForward(30_000);
    await expect(page.getByRole("main").getByRole("alert")).toContainText("does not answer", { timeout: 500 });
  }).toPass();
  await page.unrouteAll();
  await expect(summary.getByRole("status")).toHaveText("running");

  await context.setOffline(true);
  writeFileSync(go, "");
  await expect(page.getByRole("main").getByRole("alert").first()).toContainText("cannot be reached");
  await expect(summary.getByRole("status")).toHaveText("last seen running");
  await expect(page.getByRole("button", { name: /^work last seen running/ })).toBeVisible();
  const frozen = await summary.innerText();
  await ended(`/api/runs/${run}`);
  await page.clock.runFor(5000);
  expect(await summary.innerText()).toBe(frozen);
  await inspect(page, "run-offline");

  await context.setOffline(false);
  await expect(summary.getByRole("status")).toHaveText("failed");
});

test("a worker that has gone shows no utilisation", async ({ page }) => {
  const key = await newTenant();
  const worker = { worker_id: "lab-2", gpu: { util: 97, mem_used: 1024, mem_total: 2048 } };
  await api("/worker/register", { ...worker, gpu: { name: "NVIDIA A100", memory_gb: 40 } }, { key });
  await api("/worker/heartbeat", worker, { key });
  await signIn(page, "/dashboard/workers", key);
  const row = page.getByRole("row", { name: /lab-2/ });
  await expect(row).toContainText("97%");

  await api("/worker/heartbeat", { ...worker, status: "offline" }, { key });
  await page.reload();
  await expect(row).toContainText("offline");
  await expect(row).not.toContainText(/%|GiB/);
  await expect(row.getByRole("img")).toHaveCount(0);
});

test("Verify says what it covered, and its result goes when a later check fails", async ({ page }) => {
  const id = await upload({ "one.txt": "verified", "two.txt": "too" }, "files");
  await signIn(page, `/dashboard/lineage/${id}`);
  await button(page, "Verify the hashes").click();
  await expect(card(page, "Verification")).toContainText("covered 2 files (11 B) in 1 artifact.");
  await expect(card(page, "Verification").getByRole("row", { name: id })).toContainText("intact");

  await page.route("/api/lineage/*/verify", (route) => route.abort());
  await button(page, "Verify the hashes").click();
  await expect(page.getByRole("dialog")).toContainText("cannot be reached");
  await expect(page.getByText("is as it was stored")).toHaveCount(0);
});
