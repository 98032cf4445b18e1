import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { api, button, card, ended, inspect, link, MARKUP, newTenant, signIn, test, upload } from "./forge";

test.use({ refusals: true });

const PASSWORD = "Tr0ub4dor-and-3";

/** Rows 3 to 64 have no answer, and the last of them also has a password. */
const CSV = [
  "question,answer",
  `"${MARKUP.replaceAll('"', '""')}",other`,
  "Where is my parcel?,On its way",
  ...Array.from({ length: 61 }, (_, index) => `${(index * 7919 + 46656).toString(36)},`),
  `I cannot log in and my password is ${PASSWORD},`,
].join("\n");

test("every flagged row can be reached, downloaded, corrected or dropped", async ({ page }) => {
  const key = await newTenant();
  const file = await upload({ "tickets.csv": CSV }, "dataset", key);
  const { job_id: job } = await api("/api/jobs/audit", { dataset: file }, { key });
  await signIn(page, `/dashboard/artifact/${file}?tab=rows`, key);
  await expect(link(page, "Audit it")).toBeVisible();
  const audited = (await ended(`/api/jobs/${job}`, key)).outputs.dataset;
  const rows = card(page, "Rows").locator("tbody tr");
  const flag = page.getByRole("combobox", { name: "Flag" });
  async function downloaded(name: string) {
    const download = page.waitForEvent("download");
    await link(page, name).click();
    return readFileSync(await (await download).path(), "utf8");
  }

  await test.step("pages, filters and searches", async () => {
    await page.goto(`/dashboard/artifact/${audited}`);
    await expect(page.getByRole("region", { name: /^Flagged rows/ })).toContainText("secret: ");
    await link(page, "Browse every flagged row").click();
    await expect(card(page, "Rows")).toContainText("64 rows, 62 flagged");
    await expect(rows).toHaveCount(50);
    await button(page, "Next").click();
    await expect(rows).toHaveCount(12);
    await flag.selectOption({ label: "secret (1)" });
    await expect(rows).toHaveText([/tickets.csv line 65.*I cannot log in/]);
    await page.getByLabel("Search the rows").fill("parcel");
    await page.keyboard.press("Enter");
    await link(page, "Show all").click();
    await expect(rows.first()).toContainText(MARKUP);
  });

  await test.step("masks unless asked", async () => {
    const masked = await downloaded("Download the flagged rows as CSV");
    expect(masked.match(/tickets.csv line \d+","train"/g)).toHaveLength(62);
    expect(masked).not.toContain(PASSWORD);
    await flag.selectOption("secret");
    await expect(rows).toHaveCount(1);
    await expect(rows).not.toContainText(PASSWORD);
    await page.getByLabel("Show personal data and secrets").check();
    await expect(rows).toContainText(PASSWORD);
    expect(await downloaded("Download these rows as CSV")).toContain(PASSWORD);
    await page.getByLabel("Show personal data and secrets").uncheck();
  });

  await test.step("says that the server is away", async () => {
    await page.route("/api/artifacts/*/rows?*", (route) => route.abort());
    await flag.selectOption("none");
    await expect(card(page, "Rows").getByRole("alert")).toContainText("cannot be reached");
    await page.unrouteAll();
    await expect(rows).toHaveCount(2);
    await flag.selectOption("secret");
  });

  await test.step("corrects and drops, and saves a dataset with its lineage", async () => {
    await button(page, "Correct row 64").press("Enter");
    await expect(page.getByLabel("Turn 1, user")).toHaveValue(new RegExp(PASSWORD));
    await page.getByLabel("Turn 1, user").fill("I cannot log in");
    await page.getByLabel("Turn 2, assistant").fill("Reset it");
    await inspect(page, "rows-correct");
    await button(page, "Keep the correction").press("Enter");
    await flag.selectOption("missing_answer");
    await page.getByLabel("Drop every row with this flag").check();
    await flag.selectOption("none");
    await page.getByLabel("Drop row 2").press("Space");
    await page.reload();
    await expect(card(page, "Unsaved changes")).toContainText("1 row corrected, 1 row dropped, every row with");
    await inspect(page, "rows");

    await button(page, "Save as a new dataset").click();
    await expect(card(page, "Rows")).toContainText("2 rows, 0 flagged");
    await expect(rows.last()).toContainText(/line 65.*I cannot log in.*Reset it/);
    await link(page, "Use this dataset").click();
    await expect(card(page, "A row as it will be trained")).toContainText("Only 2 rows can be used");
    await expect(page.getByLabel("Text column")).toBeHidden();
    await page.goBack();
    await link(page, "Lineage").click();
    await expect(page.getByRole("group", { name: "Lineage" })).toContainText(/from upload.*from audit.*from edit/);
  });
});
