import { writeFileSync } from "node:fs";
import { expect } from "@playwright/test";
import {
  api,
  awaiting,
  button,
  card,
  confirm,
  ended,
  inspect,
  link,
  MARKUP,
  newTenant,
  scratch,
  shell,
  signIn,
  test,
} from "./forge";

test("a stored pipeline starts from its typed form, fails with its reason, and is rerun and compared", async ({
  page,
}) => {
  const mended = `${scratch()}/mended`;
  const spec = {
    description: MARKUP,
    schedule: { cron: "30 2 * * MON", timeZone: "Europe/Paris" },
    params: {
      note: { type: "string", default: MARKUP },
      size: { type: "integer", default: 1, minimum: 1 },
      loud: { type: "boolean", default: false },
      mode: { type: "string", enum: ["fast", "fine"], default: "fast" },
      tags: { type: "array", default: [] },
    },
    steps: [
      { id: "prepare", uses: "command", params: shell(`echo '{"rows": $(params.size)}' > $FORGE_RESULT`) },
      {
        id: "check",
        uses: "command",
        retry: { limit: 0 },
        params: { ...shell(`[ -e ${mended} ] || { echo "$NOTE" >&2; exit 3; }`), env: { NOTE: "$(params.note)" } },
      },
      { id: "aside", uses: "command", after: ["prepare"], when: "params.size > 5", params: shell("true") },
      { id: "publish", uses: "command", after: ["check"], params: shell("true") },
    ],
  };
  await api("/api/pipelines/weekly", { spec }, { method: "PUT" });
  await signIn(page, "/dashboard/schedules");
  await expect(page.getByRole("row", { name: /weekly/ })).toContainText("30 2 * * MON");
  await inspect(page, "schedules");
  await button(page, "Suspend").click();
  await expect(button(page, "Resume")).toBeVisible();
  expect((await api("/api/schedules/weekly")).schedule.suspend).toBe(true);

  await link(page, "Run now").click();
  await expect(card(page, "A pipeline")).toContainText(MARKUP);
  await page.getByLabel("size").fill("3");
  await page.getByLabel("loud").selectOption("true");
  await page.getByLabel("mode").selectOption("fine");
  await page.getByLabel("tags").fill("a, b");
  await button(page, "Estimate").click();
  await expect(card(page, "Estimated cost")).toContainText("not known");
  await button(page, "Start").click();
  await expect(page.getByRole("button", { name: /^check failed CommandFailed/ })).toBeVisible();
  await expect(card(page, "Step check").getByRole("alert")).toContainText(MARKUP);
  await expect(button(page, "Rerun from this step")).toBeVisible();
  await inspect(page, "run-failed");
  const failed = page.url().split("/").at(-1);
  expect((await api(`/api/runs/${failed}`)).params).toEqual({
    note: MARKUP,
    size: 3,
    loud: true,
    mode: "fine",
    tags: ["a", "b"],
  });

  writeFileSync(mended, "");
  await button(page, "Rerun from this step").click();
  await expect(page.getByRole("button", { name: /^publish completed/ })).toBeVisible();
  await expect(page.getByRole("button", { name: /^prepare completed from the cache/ })).toBeVisible();

  const other = (await api("/api/pipelines/weekly/runs", { params: { size: 2 } })).run_id;
  await ended(`/api/runs/${other}`);
  await page.goto("/dashboard/runs?pipeline=weekly");
  for (const run of [failed, other]) await page.getByLabel(`Compare ${run}`).check();
  await button(page, "Compare 2 runs").click();
  await expect(card(page, "Metrics").getByRole("row", { name: "prepare.rows 3 2" })).toBeVisible();
  await expect(card(page, "Parameters").getByRole("row", { name: "mode fine fast" })).toBeVisible();
  await inspect(page, "compare");
});

test("a job's log is live and is text, and the job can be cancelled and retried", async ({ page }) => {
  const folder = scratch();
  writeFileSync(`${folder}/markup`, `${MARKUP}\n`);
  await signIn(page, "/dashboard/start?tab=job&stage=command");
  const script = `cat ${folder}/markup; ${awaiting(`${folder}/go`)}; seq 20000; ${awaiting(`${folder}/end`)}`;
  await page.getByLabel("command", { exact: true }).fill(JSON.stringify(shell(script).command));
  await button(page, "Estimate").click();
  await button(page, "Start").click();
  const lines = page.getByRole("group", { name: "Log lines" });
  await expect(lines).toContainText(MARKUP);
  await inspect(page, "job-live");

  writeFileSync(`${folder}/go`, "");
  await expect(card(page, "Log")).toContainText("20,001 lines");
  await page.getByText("20,001 lines").scrollIntoViewIfNeeded();
  await expect(lines.getByText("20000", { exact: true }).last()).toBeInViewport();
  expect(await lines.locator("div").count(), "only what is in sight is in the page").toBeLessThan(200);
  await lines.press("Home");
  await expect(lines).toContainText(MARKUP);
  await page.getByLabel("Find in the log").fill("1999");
  await expect(card(page, "Log")).toContainText("12 of 20,001 lines");

  await confirm(page, "Cancel job");
  await expect(card(page, "Metadata")).toContainText("cancelled");
  writeFileSync(`${folder}/end`, "");
  await button(page, "Retry").click();
  await expect(card(page, "Metadata")).toContainText("completed");
});

test("a run is paused, resumed and cancelled with the keyboard alone", async ({ page }) => {
  const steps = ["first", "second"].map((id) => ({ id, uses: "command", delay: "1h", params: shell("true") }));
  const { run_id: run } = await api("/api/runs", { name: "patient", spec: { steps } });
  await signIn(page, `/dashboard/run/${run}`);
  async function press(target) {
    await expect(target).toBeVisible();
    for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
      expect(tabs, "presses of Tab").toBeLessThan(60);
      await page.keyboard.press("Tab");
    }
    await page.keyboard.press("Enter");
  }
  await press(page.getByRole("button", { name: /^second pending/ }));
  await expect(card(page, "Step second")).toBeVisible();
  await press(button(page, "Pause"));
  await expect(card(page, "patient").getByRole("status")).toHaveText("paused");
  expect((await api(`/api/runs/${run}`)).paused).toBe(true);
  await press(button(page, "Resume"));
  await expect(button(page, "Pause")).toBeFocused();
  await press(button(page, "Cancel run"));
  await press(button(page.getByRole("dialog"), "Cancel run"));
  await expect(card(page, "patient").getByRole("status")).toHaveText("cancelled");
  await page.setViewportSize({ width: 375, height: 800 });
  await press(button(page, "Menu"));
  await press(link(page, "Workers"));
  await expect(page).toHaveURL("/dashboard/workers");
});

test("jobs are filtered and paged, and the address keeps both", async ({ page }) => {
  const key = await newTenant();
  const items = Array.from({ length: 55 }, (_, index) => index);
  const waiting = { dataset_uri: "sample://support/chats.csv", queue: "nobody" };
  for (const seed of items) await api("/api/jobs/audit", { ...waiting, seed }, { key });
  const { job_id: last } = await api("/api/jobs/distill", waiting, { key });
  await api(`/api/jobs/${last}/cancel`, {}, { key });
  const rows = page.locator("tbody tr");

  await signIn(page, "/dashboard/jobs", key);
  await expect(rows).toHaveCount(50);
  await page.getByLabel("Type").selectOption("audit");
  await expect(rows.first()).toContainText("audit");
  await button(page, "Next").click();
  await expect(rows).toHaveCount(5);
  await page.reload();
  await expect(rows).toHaveCount(5);
  await page.getByLabel("Status").selectOption("cancelled");
  await link(page, "Show all").click();
  await page.getByLabel("Status").selectOption("cancelled");
  await expect(rows).toHaveText([new RegExp(last)]);
});

test("a run too large to draw, and a fan-out's parts, are still within reach", async ({ page }) => {
  const work = { uses: "command", queue: "nobody", params: shell("echo never") };
  const steps = [
    { id: "each", forEach: { items: [1, 2, 3] }, ...work },
    ...Array.from({ length: 120 }, (_, index) => ({ id: `s${index}`, ...work })),
  ];
  const { run_id: run } = await api("/api/runs", { name: "long", spec: { steps } });
  await signIn(page, `/dashboard/run/${run}`);
  await expect(page.getByRole("img", { name: "121 steps" })).toBeVisible();
  await expect(page.getByRole("group", { name: "Parts" }).locator("tbody tr")).toHaveCount(3);
  await inspect(page, "run-large");
  await button(page, "Next").click();
  await button(page, "s70").click();
  await expect(card(page, "Step s70")).toBeVisible();
  await api(`/api/runs/${run}/cancel`, {});
});

test("a worker shows its GPU's figures and their course", async ({ page }) => {
  const key = await newTenant();
  await api(
    "/worker/register",
    { worker_id: "lab-1", gpu: { name: "NVIDIA A100-SXM4-40GB", memory_gb: 40, count: 2 } },
    { key },
  );
  const beat = (util: number) =>
    api("/worker/heartbeat", { worker_id: "lab-1", gpu: { util, mem_used: 10240, mem_total: 81920 } }, { key });
  // The server keeps one sample for each five seconds.
  let util = 20;
  await expect
    .poll(async () => {
      await beat((util = Math.min(95, util + 7)));
      return (await api("/api/workers", undefined, { key }))[0].samples.length;
    })
    .toBeGreaterThan(1);
  await signIn(page, "/dashboard/workers", key);
  await expect(page.getByRole("row", { name: /lab-1/ })).toContainText(
    new RegExp(`idle.*A100.*${util}%10.0 / 80.0 GiB`),
  );
  await expect(page.getByRole("img", { name: /^Recent utilisation/ }).locator("polyline")).toHaveAttribute(
    "points",
    /^0,[\d.]+ .*96,/,
  );
  await inspect(page, "workers");
});

test.describe(() => {
  test.use({ refusals: true });

  test("every template's defaults get an estimate, and a wrong value its cause", async ({ page }) => {
    await signIn(page, "/dashboard/start?tab=pipeline");
    const templates = page.locator("optgroup[label=Templates] option");
    await expect(templates.first()).toBeAttached();
    for (const name of await templates.allTextContents()) {
      await page.goto(`/dashboard/start?pipeline=template:${name}`);
      await button(page, "Estimate").click();
      await expect(button(page, "Start"), name).toBeVisible();
    }
    await page.getByRole("tab", { name: "Job" }).click();
    await page.getByLabel("Stage").selectOption("train");
    await page.getByLabel("model", { exact: true }).fill("smollm2-135m-instruc");
    await page.getByLabel("dataset", { exact: true }).fill("sample://support/chats.csv");
    await button(page, "Estimate").click();
    await expect(page.getByLabel("model", { exact: true })).toHaveAccessibleDescription(/did you mean/);
    await expect(button(page, "Start")).toBeHidden();
    await page.getByText("More settings").click();
    await inspect(page, "start-job");
  });
});
