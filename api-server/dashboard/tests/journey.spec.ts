import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { api, button, card, confirm, inspect, link, MARKUP, test } from "./forge";

/** The sample's rows with their answers in markup, so that the model learns to answer in markup. */
function csv(name: string, every: number, ...more: string[]) {
  const [header, ...rows] = readFileSync(`../../pipelines/samples/support/${name}`, "utf8").trim().split("\n");
  const kept = rows.filter((_, index) => index % every === 0).map((row) => row.replace(/,(\w+)$/, ",<b>$1</b>"));
  return { name, mimeType: "text/csv", buffer: Buffer.from([header, ...kept, ...more].join("\n")) };
}

const MARKED_ROW = `"${MARKUP.replaceAll('"', '""')}",<b>other</b>`;

test("from a CSV file to a chat with the model, its bill and a key", async ({ page, context }) => {
  const go = (place: string) => link(page.getByRole("navigation", { name: "Dashboard" }), place).click();
  async function upload(opener, file) {
    const chooser = page.waitForEvent("filechooser");
    await opener.click();
    await (await chooser).setFiles(file);
  }
  async function reportShowsText(artifact: string) {
    const html = await page.evaluate(
      async (id) => (await fetch(`/api/artifacts/${id}/file?path=report.html`)).text(),
      artifact,
    );
    const report = await context.newPage();
    await report.setContent(html);
    await expect(report.locator("body")).toContainText(MARKUP);
    await expect(report.locator("img, b")).toHaveCount(0);
    await report.close();
  }
  const idInAddress = () => new URL(page.url()).pathname.split("/").at(-1);
  let run: string;
  const resultOf = async (step: string) => (await api(`/api/runs/${run.split("/").at(-1)}`)).steps[step].result;

  await test.step("signs in by the link of forge up", async () => {
    await page.goto(process.env.TEST_LINK);
    await expect(page).toHaveURL("/dashboard");
    expect(await context.cookies()).toMatchObject([{ httpOnly: true, sameSite: "Strict" }]);
    expect(await page.evaluate(() => document.cookie + JSON.stringify(localStorage))).not.toContain(
      process.env.TEST_KEY,
    );
  });

  await test.step("uploads a file, and gets the same bytes back", async () => {
    const file = csv("train.csv", 1, MARKED_ROW, MARKED_ROW);
    await go("Artifacts");
    await upload(button(page, "Upload a dataset"), file);
    await expect(link(page, "train.csv")).toBeVisible();
    const download = page.waitForEvent("download");
    await link(page, "Download").click();
    expect(readFileSync(await (await download).path())).toEqual(file.buffer);
  });

  await test.step("starts a pipeline after its estimate", async () => {
    const dataset = idInAddress();
    await link(page, "Use this dataset").click();
    await page.getByRole("tab", { name: "Pipeline" }).click();
    await page.getByLabel("Pipeline", { exact: true }).and(page.locator("select")).selectOption("quickstart");
    await expect(page.getByLabel("data", { exact: true })).toHaveValue(dataset);
    await expect(page.getByLabel("held_out")).toBeVisible();
    await upload(button(page, "Upload").nth(1), csv("held-out.csv", 4, MARKED_ROW.replace(/^"/, '"Tell me about ')));
    await expect(page.getByLabel("held_out")).toHaveValue(/^ds_/);
    await button(page, "Estimate").click();
    await expect(card(page, "Estimated cost")).toContainText(/Estimated cost: \$0\.\d+/);
    // This many epochs keep the training going for long enough to be watched.
    await page.getByLabel("epochs").fill("10");
    await expect(button(page, "Start"), "the estimate was for other values").toBeHidden();
    await button(page, "Estimate").click();
    await expect(button(page, "Start")).toBeVisible();
    await inspect(page, "start-pipeline");
    await button(page, "Start").click();
    await expect(page).toHaveURL(/\/dashboard\/run\/run_/);
    run = page.url();
  });

  await test.step("watches the loss fall and the run finish", async () => {
    await expect(card(page, "Step train").getByRole("img", { name: /^Loss, ([4-9]|\d\d) points/ })).toBeVisible({
      timeout: 5 * 60_000,
    });
    await expect(card(page, "Step train").getByRole("progressbar")).toBeVisible();
    await inspect(page, "run-live");
    await expect(card(page, "quickstart").getByRole("status")).toHaveText("completed", { timeout: 5 * 60_000 });
    const { scores } = await resultOf("evaluate");
    await expect(card(page, "Outcome").getByRole("row", { name: /^exact_match/ })).toContainText(
      `0.000${scores.exact_match.toFixed(3)}`,
    );
    await expect(link(card(page, "Outcome"), "quickstart")).toHaveAttribute("href", "/dashboard/endpoint/quickstart");
    await page.getByRole("button", { name: /^train completed/ }).click();
    await page.reload();
    await expect(card(page, "Step train")).toContainText("Validation loss");
    await inspect(page, "run");
  });

  await test.step("reads the training job and its checkpoint", async () => {
    await card(page, "Step train")
      .getByRole("link", { name: /^job_train/ })
      .click();
    await expect(card(page, "Log")).toContainText(/Step \d+ of \d+: loss/);
    await page.reload();
    await expect(card(page, "Provenance")).toContainText("smollm2-135m-instruct");
    await expect(card(page, "Attempts").getByRole("row")).toHaveCount(2);
    await expect(card(page, "Cost")).toContainText(/Core hours0\.0*[1-9]/);
    await inspect(page, "job");
    await card(page, "Artifacts")
      .getByRole("link", { name: /^ckpt_/ })
      .click();
    await page.getByRole("tab", { name: "Training" }).focus();
    await page.keyboard.press("ArrowRight");
    await expect(link(page, "adapter_config.json")).toBeVisible();
    await inspect(page, "artifact-files");
    await page.keyboard.press("ArrowRight");
    await expect(card(page, "Manifest")).toContainText('"artifact_type": "checkpoint"');
    await inspect(page, "artifact-manifest");
    const download = page.waitForEvent("download");
    await link(page, "Download").click();
    expect(readFileSync(await (await download).path()).includes("adapter_config.json")).toBe(true);
  });

  await test.step("sees the audit, with a row's markup as text", async () => {
    const { findings } = await resultOf("audit");
    await page.goto(`${run}?step=audit`);
    await link(page, "See the audit").click();
    await expect(card(page, "Rows with each flag").getByRole("row", { name: /^duplicate/ })).toHaveText(
      `duplicate${findings.duplicate}`,
    );
    await expect(card(page, "Characters in a prompt").getByRole("row").first()).toBeVisible();
    await expect(page.getByRole("region", { name: /^Flagged rows/ })).toContainText(MARKUP);
    await inspect(page, "audit");
    await reportShowsText(idInAddress());
  });

  await test.step("sees tuned beside base, sample by sample", async () => {
    const { scores, samples_evaluated: samples } = await resultOf("evaluate");
    await page.goto(`${run}?step=evaluate`);
    await link(page, "See tuned beside base").click();
    await expect(page.getByRole("row", { name: /^exact_match/ })).toContainText(
      `0.000${scores.exact_match.toFixed(3)}`,
    );
    await expect(card(page, "Samples").locator("tbody tr")).toHaveCount(samples);
    await expect(card(page, "Samples")).toContainText(MARKUP);
    await inspect(page, "evaluation");
    await page.getByLabel("Tuned is").selectOption("better");
    await expect(card(page, "Samples").locator("tbody tr")).toHaveCount(Math.round(scores.exact_match * samples));
    await reportShowsText(idInAddress());
  });

  await test.step("follows the endpoint back to the upload", async () => {
    await go("Endpoints");
    await inspect(page, "endpoints");
    await link(page, "Lineage").click();
    await expect(page).toHaveURL("/dashboard/lineage/quickstart");
    await page.reload();
    await expect(page.getByRole("group", { name: "Lineage" })).toContainText(
      /from upload.*from audit.*from distill.*from train.*endpoint/,
    );
    const nodes = page.getByRole("group", { name: "Lineage" }).getByRole("listitem");
    await expect(nodes.filter({ hasText: "train.csv" })).toContainText("training data");
    await expect(nodes.filter({ hasText: "held-out.csv" })).toContainText("held-out data");
    await button(page, "Verify the hashes").click();
    await expect(page.getByText("is as it was stored")).toBeVisible();
    await inspect(page, "lineage");
  });

  await test.step("chats, with the model's markup as text", async () => {
    await link(page, "quickstart").click();
    await page.getByLabel("Message").fill("My parcel was due on Monday and it still has not turned up.");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("article", { name: "The model" })).toHaveText(/^<b>\w+<\/b>$/);
    await inspect(page, "chat");
  });

  await test.step("reads the bill", async () => {
    await confirm(page, "Stop endpoint");
    await expect(page.getByText("No model is being served")).toBeVisible();
    await page.goto(run);
    await expect(card(page, "Outcome")).toContainText("quickstart, which has since been stopped");
    await go("Billing");
    const bill = await api("/api/billing/summary");
    expect(bill.total_cost_usd).toBeGreaterThan(0.01);
    await expect
      .poll(async () => Number((await card(page, "Cost").innerText()).split("$")[1]))
      .toBeCloseTo(bill.total_cost_usd, 3);
    await expect(card(page, "Estimated invoice")).toContainText(/audit\$0\.\d+/);
    await expect(card(page, "Daily cost").getByRole("img")).toBeVisible();
    await expect(card(page, "Cost by job")).toContainText("job_train_");
    await inspect(page, "billing");
    for (const place of ["Overview", "Runs", "Jobs", "Artifacts"]) {
      await go(place);
      await expect(page).toHaveTitle(`${place} · Nexa Forge`);
      await expect(page.getByRole("link", { name: /^(job_train|run|ckpt)_/ }).first()).toBeVisible();
      await inspect(page, place.toLowerCase());
    }
  });

  await test.step("creates a key, which is shown once, and revokes it", async () => {
    await go("API keys");
    await page.getByLabel("Role").selectOption("viewer");
    await page.getByLabel("What the key is for").fill(MARKUP);
    await page.keyboard.press("Enter");
    const key = await page.getByRole("group", { name: "The new key", exact: true }).innerText();
    await inspect(page, "key-shown");
    await page.keyboard.press("Escape");
    await expect(page.locator("body")).not.toContainText(key);
    expect(await api("/api/auth/me", undefined, { key })).toMatchObject({ user_id: "default", role: "viewer" });
    const row = page.getByRole("row").filter({ hasText: MARKUP });
    await expect(row).toContainText("viewer");
    await confirm(page, "Revoke", row);
    await expect(row).toContainText("revoked");
    await expect(api("/api/auth/me", undefined, { key })).rejects.toThrow("403");
    await inspect(page, "keys");
  });
});
