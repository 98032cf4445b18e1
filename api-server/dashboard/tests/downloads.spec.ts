import { readFileSync, writeFileSync } from "node:fs";
import { expect } from "@playwright/test";
import { button, card, inspect, link, signIn, test, upload } from "./forge";

test.use({ refusals: true });

test("a file that Verify calls changed is not handed over, alone or in an archive", async ({ page }) => {
  const id = await upload({ "kept.txt": "as it was", "edited.txt": "original" }, "files");
  writeFileSync(`${process.env.TEST_HOME}/artifacts/default/files/${id}/edited.txt`, "tampered");
  const downloads = [];
  page.on("download", (download) => downloads.push(download.suggestedFilename()));

  await signIn(page, `/dashboard/lineage/${id}`);
  await button(page, "Verify the hashes").click();
  await expect(card(page, "Verification").getByRole("alert")).toContainText("edited.txt has changed");
  await inspect(page, "lineage-changed");

  await page.goto(`/dashboard/artifact/${id}`);
  for (const name of ["Download", "edited.txt"]) {
    await link(page, name).click();
    await expect(page.getByRole("dialog")).toContainText(`edited.txt of ${id} has changed`);
    if (name === "Download") await inspect(page, "download-refused");
    await button(page, "Close").click();
  }
  const download = page.waitForEvent("download");
  await link(page, "kept.txt").click();
  expect(readFileSync(await (await download).path(), "utf8")).toBe("as it was");
  expect(downloads).toEqual(["kept.txt"]);
});
