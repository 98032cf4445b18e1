import { expect } from "@playwright/test";
import { api, card, command, ended, inspect, newTenant, signIn, startRun, test } from "./forge";

test("Compare keeps different numbers apart, and makes none whole", async ({ page }) => {
  const results = [0.99991, 0.99994, 0.99996].map((score) => ({ score, size: 1000.25, nearly: 0.99996 }));
  const runs = [];
  for (const result of results)
    runs.push(
      await startRun("close", {
        params: { rate: { type: "number", default: result.score / 10 } },
        steps: [{ id: "a", ...command(`echo '${JSON.stringify(result)}' > $FORGE_RESULT`) }],
      }),
    );
  for (const run of runs) await ended(`/api/runs/${run}`);
  await signIn(page, `/dashboard/compare?runs=${runs.join()}&show=everything`);
  const cells = (name: string) => page.getByRole("row", { name: new RegExp(`^${name} `) }).getByRole("cell");
  await expect(cells("a.score")).toHaveText(["a.score", "0.99991", "0.99994", "0.99996"]);
  await expect(cells("a.size")).toHaveText(["a.size", "1,000.25", "1,000.25", "1,000.25"]);
  await expect(cells("a.nearly")).toHaveText(["a.nearly", "0.99996", "0.99996", "0.99996"]);
  await expect(cells("rate")).toHaveText(["rate", ...results.map(({ score }) => String(score / 10))]);
});

test.describe(() => {
  test.use({ timezoneId: "Asia/Tokyo", locale: "en-US" });

  test("a bill's rows add up to its total, and have quantities, prices and zones", async ({ page }) => {
    const key = await newTenant();
    const worker = { worker_id: "meter" };
    await api("/worker/register", worker, { key });
    // A remote worker reports its own usage, so the amounts are known.
    async function bill(type: string, body, result) {
      const { job_id } = await api(`/api/jobs/${type}`, body, { key });
      await expect
        .poll(async () => JSON.stringify(await api("/worker/next_job", { ...worker, wait_seconds: 5 }, { key })))
        .toContain(job_id);
      await api("/worker/job_result", { ...worker, job_id, status: "completed", result }, { key });
      await ended(`/api/jobs/${job_id}`, key);
    }
    await bill("audit", { dataset_uri: "sample://support/chats.csv" }, { rows_processed: 5020 });
    await bill("distill", { dataset_uri: "sample://support/chats.csv" }, { tokens_generated: 3_346_800 });
    await bill(
      "generate",
      { domain: "astronomy", size: 1, teacher: "smollm2-135m-instruct" },
      { tokens_generated: 3_346_800 },
    );

    await signIn(page, "/dashboard/billing", key);
    const invoice = card(page, "Estimated invoice");
    await expect(invoice.locator("tbody td:last-child")).toHaveText(["$1.00404", "$1.00404", "$1.00400"]);
    await expect(invoice.getByRole("definition").first()).toHaveText("$3.01208");
    const audit = card(page, "Cost by job").getByRole("row", { name: /job_audit/ });
    await expect(audit).toContainText("5,020 rows at $0.20 per 1,000");
    await expect(audit.getByRole("cell").last()).toHaveText("$1.004");
    await expect(audit).toContainText("GMT+9");
    await expect(card(page, "Cost by job").getByRole("row", { name: /job_distill/ })).toContainText(
      "3,346,800 tokens written at $0.30 per million",
    );
    await inspect(page, "billing-prices");
  });
});
