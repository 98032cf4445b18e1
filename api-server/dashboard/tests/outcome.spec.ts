import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { parse } from "yaml";
import { card, command, ended, inspect, signIn, startRun, test, upload } from "./forge";

test("a run whose model is no better opens on its scores, and says why nothing was deployed", async ({ page }) => {
  const { spec } = parse(readFileSync("../../pipelines/quickstart.yaml", "utf8"));
  const rows = Array.from({ length: 12 }, (_, index) => `Where is parcel ${index}?,delivery,${index}`);
  spec.params.data.default = await upload({
    "tickets.csv": ["text,category,ticket", ...rows, "Unanswered,,12"].join("\n"),
  });
  // No model can learn this answer, so both score zero.
  spec.params.held_out.default = await upload({ "unseen.csv": "text,category\nHello there,zebra\nGood day,zebra" });
  spec.params.epochs.default = 1;
  const run = await startRun("no-better", spec);
  expect((await ended(`/api/runs/${run}`)).status).toBe("completed");

  await signIn(page, `/dashboard/run/${run}`);
  const outcome = card(page, "Outcome");
  await expect(outcome.getByRole("row", { name: "exact_match 0.000 0.000" })).toBeInViewport();
  await expect(outcome).toContainText(/Cost: \$0\.\d+/);
  await expect(card(page, "Skipped")).toContainText(
    /Nothing was deployed.*the tuned model's exact_match \(0(\.0)?\) is not above the base model's exact_match/,
  );
  await expect(card(page, "Left out or assumed")).toContainText(
    "audit, distill, train: Columns and fields not used: ticket",
  );
  await expect(card(page, "Left out or assumed")).toContainText(/Rows dropped: .*1 missing answer/);
  await expect(card(page, "Endpoint")).toHaveCount(0);
  await inspect(page, "run-not-deployed");
});

test("a failed run opens on its cause, not on a step that a fallback rescued", async ({ page }) => {
  const failing = (why: string) => ({ retry: { limit: 0 }, ...command(`echo ${why} >&2; exit 1`) });
  const run = await startRun("rescued", {
    steps: [
      { id: "fetch", ...failing("mirror is down"), fallback: command("true") },
      { id: "load", ...failing("schema differs") },
    ],
  });
  await ended(`/api/runs/${run}`);
  await signIn(page, `/dashboard/run/${run}`);
  await expect(card(page, "Outcome").getByRole("alert")).toContainText(/The step load failed\..*schema differs/s);
  await expect(card(page, "Step load")).toBeVisible();
  await expect(page.getByRole("main")).not.toContainText("mirror is down");
  await inspect(page, "run-rescued");

  await page.getByRole("button", { name: "fetch failed fallback took over" }).click();
  await expect(card(page, "Step fetch")).toContainText("mirror is down");
});
