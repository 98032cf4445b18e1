import { readFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { api, button, card, ended, inspect, MARKUP, signIn, startRun, test, upload } from "./forge";

test("wrong answers, skipped rows, classes and each cell's rows can be read", async ({ page }) => {
  const [header, ...rows] = readFileSync("../../pipelines/samples/support/held-out.csv", "utf8").trim().split("\n");
  // Neither model can answer with this label, so its row is wrong without being worse.
  const lines = [header, ...rows.filter((_, index) => index % 4 === 0), "A riddle,<b>riddle</b>", "Unlabelled,"];
  const columns = { prompt: "text", response: "category" };
  const run = await startRun("classes", {
    steps: [
      {
        id: "train",
        uses: "train",
        in: { dataset: "sample://support/train.csv" },
        params: { model: "smollm2-135m-instruct", epochs: 2, columns },
      },
      {
        id: "evaluate",
        uses: "evaluate",
        in: {
          checkpoint: "$(steps.train.outputs.checkpoint)",
          dataset: await upload({ "exam.csv": lines.join("\n") }),
        },
        params: { columns, constrain_labels: true },
      },
    ],
  });
  const { outputs, result } = (await ended(`/api/runs/${run}`)).steps.evaluate;
  const report = await api(`/api/artifacts/${outputs.report}/file?path=report.json`);
  await signIn(page, `/dashboard/artifact/${outputs.report}`);
  const samples = card(page, "Samples").locator("tbody tr");

  await expect(card(page, "Skipped rows").locator("tbody tr")).toHaveText([
    new RegExp(`exam.csv.*line ${lines.length}missing answer`),
  ]);
  await expect(card(page, "By class").locator("tbody tr")).toHaveCount(report.classes.length);
  await expect(card(page, "By class").getByRole("row", { name: "<b>riddle</b> 0.000 0.000 0.000 1" })).toBeVisible();

  await page.getByLabel("Tuned is").selectOption("wrong");
  await expect(samples).toHaveCount(Math.round((1 - result.scores.accuracy) * result.samples_evaluated));
  await expect(samples.filter({ hasText: "A riddle" })).toContainText(new RegExp(`exam.csv.*line ${lines.length - 1}`));
  await inspect(page, "evaluation-classes");
  await page.getByLabel("Tuned is").selectOption("worse");
  const file = `/api/artifacts/${outputs.report}/file?path=samples.jsonl`;
  const answers = (await page.evaluate(async (url) => (await fetch(url)).text(), file)).trim().split("\n");
  const worse = answers
    .map((line) => JSON.parse(line))
    .filter(({ base, tuned }) => tuned.scores.accuracy < base.scores.accuracy);
  await expect(card(page, "Samples").getByRole("status")).toHaveText(
    `${worse.length} of ${answers.length} samples, judged by accuracy.`,
  );
  await expect(samples.filter({ hasText: "A riddle" })).toHaveCount(0);

  const matrix = page.getByRole("group", { name: "Confusion matrix" });
  await expect(matrix.getByRole("button")).toHaveCount(report.confusion.length);
  for (const { expected, predicted, rows } of report.confusion) {
    await matrix.getByRole("button", { name: `of ${expected} answered as ${predicted}` }).press("Enter");
    await expect(samples.locator("td:nth-child(2)")).toHaveText(Array(rows).fill(expected));
    await expect(samples.locator("td:nth-child(4)")).toContainText(Array(rows).fill(predicted));
  }
  await expect(samples.first()).toBeInViewport();
  await page.reload();
  await expect(samples).toHaveCount(report.confusion.at(-1).rows);
  await button(page, "Show all classes").click();
  await expect(samples).toHaveCount(result.samples_evaluated);
});

test("with many classes and samples, the last mistake is still within reach", async ({ page }) => {
  const labels = Array.from({ length: 20 }, (_, index) => `class ${index}`);
  const answer = (label: string, accuracy: number) => ({ output: label, label, scores: { accuracy } });
  const sample = (content: string, expected: string, given: string) =>
    JSON.stringify({
      messages: [{ content }],
      expected,
      base: answer("", 0),
      tuned: answer(given, Number(given === expected)),
    });
  const right = labels.flatMap((label) => Array(1001).fill(sample("Easy", label, label)));
  const report = {
    base_model: "base",
    samples_evaluated: right.length + 1,
    samples_skipped: 2,
    scores: { accuracy: right.length / (right.length + 1) },
    base_scores: { accuracy: 0 },
    confusion: [
      ...labels.map((label) => ({ expected: label, predicted: label, rows: 1001 })),
      { expected: "class 3", predicted: "", rows: 1 },
    ],
  };
  const files = {
    "report.json": JSON.stringify(report),
    "samples.jsonl": [...right, sample(MARKUP, "class 3", "")].join("\n"),
  };
  await signIn(page, `/dashboard/artifact/${await upload(files, "files")}`);

  await expect(
    page
      .getByRole("row", { name: /^accuracy/ })
      .getByRole("cell")
      .nth(2),
  ).toHaveText("0.99995");
  await expect(card(page, "Skipped rows")).toContainText("leave out 2 rows");
  await expect(card(page, "Samples")).toContainText("the first 20,000");
  await button(card(page, "Confusion").locator("tbody tr").first(), "1 row of class 3 answered as (empty)").click();
  await expect(card(page, "Samples").locator("tbody tr")).toContainText([MARKUP]);
  await inspect(page, "evaluation-many-classes");
  await button(page, "Show more of the 21").click();
  await expect(card(page, "Confusion").locator("tbody tr")).toHaveCount(21);
});
