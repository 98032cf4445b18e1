import { execFileSync } from "node:child_process";
import { expect } from "@playwright/test";
import { api, button, card, confirm, ended, inspect, link, MARKUP, signIn, test } from "./forge";

test.describe.configure({ mode: "serial" });

const SCHEMA = {
  type: "object",
  properties: { late: { type: "boolean" } },
  required: ["late"],
  additionalProperties: false,
};

async function deploy(fields) {
  const job = await ended(`/api/jobs/${(await api("/api/jobs/deploy", { checkpoint_id: "tiny", ...fields })).job_id}`);
  expect(job.status, job.error).toBe("completed");
}

test.beforeAll(() => Promise.all([deploy({ name: "desk", capture: {} }), deploy({ name: "desk-spare" })]));
test.afterAll(() =>
  Promise.all(["desk", "desk-spare"].map((name) => api(`/api/endpoints/${name}`, undefined, { method: "DELETE" }))),
);

test("the playground asks two models with a schema, and its snippets run as they are copied", async ({ page }) => {
  await signIn(page, "/dashboard/playground?left=desk&right=desk-spare");
  await page.getByLabel("Message").fill(`It's "late", $HOME \\n true ${MARKUP}`);
  await page.getByLabel("JSON Schema").fill("{oops");
  await button(page, "Send").click();
  await expect(page.getByRole("main").getByRole("alert")).toContainText("The schema is not valid JSON");

  await page.getByLabel("JSON Schema").fill(JSON.stringify(SCHEMA));
  await button(page, "Send").click();
  for (const side of ["First model", "Second model"])
    await expect(card(page, side).getByRole("article")).toHaveText(/^\{\s*"late":\s*(true|false)\s*\}$/);
  await inspect(page, "playground");

  const { raw_key: key } = await api("/api/auth/api-keys", { role: "inference" });
  const runners = { curl: ["sh", "-c"], Python: ["python3", "-c"], JavaScript: ["node", "--input-type=module", "-e"] };
  for (const [language, [program, ...options]] of Object.entries(runners)) {
    await page.getByLabel("Language").selectOption(language);
    const code = await page.getByRole("group", { name: `A request with ${language}` }).innerText();
    expect(
      execFileSync(program, [...options, code], {
        env: { ...process.env, NEXA_FORGE_API_KEY: key },
        stdio: "pipe",
      }).toString(),
    ).toContain("late");
  }
  const asked = (await api("/api/endpoints/desk/captures")).slice(0, 4).map((chat) => JSON.stringify(chat.request));
  expect(asked).toEqual(Array(4).fill(asked[0]));
});

test.describe(() => {
  test.use({ refusals: true });

  test("the playground passes tools on, and shows the server's word on them", async ({ page }) => {
    await signIn(page, "/dashboard/playground?left=desk");
    await page.getByLabel("Message").fill("Hello");
    await page.getByLabel("Tools").fill('[{"type": "function"}]');
    await button(page, "Send").click();
    await expect(card(page, "First model").getByRole("alert")).toContainText(/tool/i);
  });
});

test("a captured request takes a verdict and a correction", async ({ page }) => {
  await signIn(page, "/dashboard/endpoint/desk?tab=requests");
  const row = page.getByRole("row").filter({ hasText: MARKUP }).first();
  await button(row, "Good").click();
  await expect(row).toContainText("good");
  await button(row, "Correct").click();
  await page.getByLabel("The right answer").fill("very late");
  await button(page, "Save").click();
  await expect(row).toContainText("bad, should be: very late");
  await inspect(page, "captures");
});

test("a canary is shown with its traffic, promoted and rolled back", async ({ page }) => {
  await deploy({ name: "desk", traffic: 0.25, json_schema: JSON.stringify(SCHEMA) });
  const metrics = (endpoint) => ({ metrics: { endpoint, teacher_cost_usd: 0.25, saving_usd: 1.5 } });
  await page.route("/api/billing/records?*", (route) =>
    route.fulfill({ json: ["desk", "desk", "other"].map(metrics) }),
  );
  await signIn(page, "/dashboard/endpoint/desk?tab=versions");
  const version = (role) => page.getByRole("group", { name: "Versions" }).getByRole("row", { name: role });
  await expect(version("canary")).toContainText("25%");
  await expect(version("current")).toContainText("0 good, 1 bad");
  await expect(card(page, "Saved this month")).toContainText("$3.00");
  await inspect(page, "versions");
  const canary = (await version("canary").innerText()).match(/ver_\w+/)[0];

  await confirm(page, "Promote");
  await expect(version("current")).toContainText(canary, { timeout: 60_000 });
  await expect(version("canary")).toHaveCount(0);
  await confirm(page, "Roll back");
  await expect(version("earlier")).toContainText(canary, { timeout: 60_000 });
  await expect(card(page, "History")).toContainText("rolled back");
});

test("a registered model's versions are tagged and deleted", async ({ page }) => {
  const checkpoint = (await api("/api/endpoints/desk-spare")).endpoint.checkpoint_id;
  for (const name of ["kept", "dropped"])
    await api(`/api/registry/models/${name}/versions`, { checkpoint_id: checkpoint, meta: { note: MARKUP } });
  await signIn(page, "/dashboard/models");
  await link(page, "dropped").click();
  await confirm(page, "Delete");
  await expect(link(page, "dropped")).toHaveCount(0);
  await link(page, "kept").click();
  await button(page, "Tag").click();
  await button(page, "Move the tag").click();
  await expect(card(page, "Your models")).toContainText("production: version 1");
  await expect(card(page, "Versions of kept")).toContainText(MARKUP);
  await inspect(page, "models");
  await page.getByRole("tab", { name: "Catalogue" }).click();
  await expect(card(page, "Models to start from")).toContainText("tiny");
  await inspect(page, "catalogue");
});
