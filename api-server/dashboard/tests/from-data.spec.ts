import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { api, button, card, inspect, link, MARKUP, newTenant, signIn, test, upload } from "./forge";

test.use({ refusals: true });

const [, ...SAMPLE] = readFileSync("../../pipelines/samples/support/train.csv", "utf8").trim().split("\n");
const ROWS = [`"${MARKUP.replaceAll('"', '""')}",other`, ...SAMPLE.filter((_, index) => index % 3 === 0)];
const TICKETS = ["Ref,What they wrote,Desk", ...ROWS.map((row, index) => `${index},${row}`)].join("\n");
const file = (name: string, text: string) => ({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
const field = (page, label: string) => page.getByLabel(label, { exact: true });
const choosePipeline = (page, name: string) => page.getByRole("combobox", { name: "Pipeline" }).selectOption(name);

async function choose(page, opener, chosen) {
  const chooser = page.waitForEvent("filechooser");
  await opener.press("Enter");
  await (await chooser).setFiles(chosen);
}

test("a spreadsheet with its own column names becomes a model, past wrong choices", async ({ page }) => {
  const key = await newTenant();
  await signIn(page, "/dashboard/start", key);
  const check = card(page, "A row as it will be trained");

  await test.step("shows the rows, and proposes the columns, the task and a model", async () => {
    await choose(page, button(page, "Upload a file"), file("March tickets.csv", TICKETS));
    await expect(card(page, "March tickets.csv")).toContainText(MARKUP);
    await expect(field(page, "Text column")).toHaveValue("What they wrote");
    await expect(field(page, "Answer column")).toHaveValue("Desk");
    await expect(field(page, "Task")).toHaveValue("classify");
    await expect(field(page, "Model")).toHaveValue("all-minilm-l6-v2");
    await expect(button(page, "Start")).toBeVisible();
  });

  await test.step("refuses wrong choices before anything is billed", async () => {
    await field(page, "Answer column").selectOption("Ref");
    await expect(check.getByRole("alert")).toContainText("The answers are not labels");
    await expect(button(page, "Start")).toBeHidden();
    await field(page, "Endpoint name").fill("March Tickets");
    await expect(field(page, "Endpoint name")).toHaveAccessibleDescription(/small letters/);
    await field(page, "Answer column").selectOption("Desk");
    await expect(page).toHaveURL(/response=Desk/);
    await field(page, "Task").selectOption("reply");
    await expect(field(page, "Model")).toHaveValue("smollm2-135m-instruct");
    await field(page, "Endpoint name").fill("desk");
    await expect(check.getByRole("group", { name: /^In the model’s template/ })).toContainText(MARKUP);
    await expect(check).toContainText("Columns and fields not used: Ref");
    await expect(card(page, "Estimated cost")).toContainText(/\$0\.\d+/);
    expect((await api("/api/billing/summary", undefined, { key })).total_cost_usd).toBe(0);
    await inspect(page, "start-data");
  });

  await test.step("trains and serves", async () => {
    await button(page, "Start").click();
    await expect(link(card(page, "Outcome"), "desk")).toBeVisible({ timeout: 5 * 60_000 });
    await link(card(page, "Outcome"), "desk").click();
    await page.getByLabel("Message").fill("Where is my parcel?");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("article", { name: "The model" })).toHaveText(/\w/);
    await page.goBack();
  });

  await test.step("comes back to the same choices, and warns of the live model", async () => {
    await link(page, "Edit and run again").click();
    await expect(field(page, "Task")).toHaveValue("reply");
    await expect(field(page, "Endpoint name")).toHaveValue("desk");
    await expect(check).toContainText("The endpoint desk is serving a model");
    await expect(button(page, "Start")).toBeDisabled();
    await field(page, "Replace the live model").check();
    await expect(button(page, "Start")).toBeEnabled();
  });

  await test.step("warns in a template's form too", async () => {
    await page.goto("/dashboard/start?pipeline=template:support-bot");
    await field(page, "endpoint name").fill("desk");
    await button(page, "Estimate").click();
    await expect(button(page, "Start")).toBeDisabled();
    await field(page, "endpoint name").fill("desk-2");
    await button(page, "Estimate").click();
    await expect(button(page, "Start")).toBeEnabled();
  });
  await api("/api/endpoints/desk", undefined, { key, method: "DELETE" });
});

test("a template's form checks the data, marks the field at fault, and keeps its values", async ({ page }) => {
  const key = await newTenant();
  const dataset = await upload({ "tickets.csv": TICKETS }, "dataset", key);
  await signIn(page, `/dashboard/start?pipeline=template:quickstart&dataset=${dataset}`, key);
  await field(page, "epochs").fill("1");
  await field(page, "question").fill("Where is it?");
  await button(page, "Estimate").click();
  await expect(field(page, "held_out")).toHaveAccessibleDescription(/would still be the sample/);

  await choosePipeline(page, "template:support-bot");
  await expect(field(page, "chats")).toHaveValue(dataset);
  await expect(field(page, "epochs")).toHaveValue("1");
  await choosePipeline(page, "template:bring-your-own-data");
  await expect(page.getByRole("note")).toContainText("does not use what you entered for question");
  await expect(field(page, "data")).not.toHaveAccessibleDescription(/path/);
  await choosePipeline(page, "template:support-bot");

  await field(page, "model").fill("smollm2-135m-instruc");
  await button(page, "Estimate").click();
  await expect(field(page, "model")).toHaveAccessibleDescription(/did you mean/);
  await expect(page.getByRole("main").getByRole("alert")).toHaveText(/^model: /);

  await field(page, "model").fill("");
  await button(page, "Estimate").click();
  await expect(field(page, "chats")).toHaveAccessibleDescription(/no column is recognised[^`]*What they wrote[^`]*$/);
  await expect(field(page, "prompt")).toHaveAttribute("aria-invalid", "true");
  await expect(button(page, "Start")).toBeHidden();
  await expect(page.locator("datalist option[value=Desk]")).toHaveCount(2);
  await inspect(page, "start-wrong-columns");

  await field(page, "prompt").fill("What they wrote");
  await field(page, "response").fill("Desk");
  await field(page, "endpoint name").fill("replies");
  await button(page, "Estimate").click();
  await button(page, "Start").click();
  await expect(page).toHaveURL(/\/dashboard\/run\//);
  const run = page.url();
  await api(`/api/runs/${run.split("/").at(-1)}/cancel`, {}, { key });
  await page.goBack();
  await expect(field(page, "prompt")).toHaveValue("What they wrote");

  await page.goto(run);
  await link(page, "Edit and run again").click();
  await expect(field(page, "chats")).toHaveValue(dataset);
  await expect(field(page, "response")).toHaveValue("Desk");
  await expect(field(page, "endpoint name")).toHaveAttribute("placeholder", "replies");
  await button(page, "Estimate").click();
  await expect(button(page, "Start")).toBeVisible();
});

test("a table without a header loses no example", async ({ page }) => {
  const key = await newTenant();
  const dataset = await upload({ "bare.csv": ROWS.slice(1).join("\n") }, "dataset", key);
  await signIn(page, `/dashboard/start?dataset=${dataset}`, key);
  await expect(page.getByRole("note")).toContainText("looks like an example");
  await page.getByLabel("The first line is an example").check();
  await button(page, "Read again").click();
  const distinct = new Set(ROWS.slice(1).map((row) => row.toLowerCase())).size;
  await expect(page.getByLabel("Findings")).toContainText(`${distinct} of ${ROWS.length - 1} rows can be used`);
});

test("nothing starts during an upload, or after a refused one", async ({ page }) => {
  await signIn(page, "/dashboard/start?pipeline=template:support-bot", await newTenant());
  await button(page, "Estimate").click();
  await expect(button(page, "Start")).toBeVisible();
  let refuse;
  const refused = new Promise((resolve) => (refuse = resolve));
  await page.route("/api/uploads", (route) => refused.then(() => route.abort()));

  await choose(page, button(page, "Upload"), file("tickets.csv", TICKETS));
  await expect(page.getByRole("note")).toContainText("still being uploaded");
  await expect(button(page, "Start")).toBeHidden();
  refuse();
  await expect(page.getByRole("note")).toContainText("was not uploaded");
  await expect(button(page, "Start")).toBeHidden();
  await expect(button(page, "Estimate")).toBeDisabled();

  await field(page, "chats").fill("sample://support/chats.csv");
  await expect(button(page, "Estimate")).toBeEnabled();
});
