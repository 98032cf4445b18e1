import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect } from "@playwright/test";
import { inspect, link, test } from "./forge";

test("the landing page leads to the manual and to a key, with no session", async ({ page }) => {
  await page.goto("/");
  await inspect(page, "landing");
  await link(page, "View Docs").click();
  const manual = page.getByRole("navigation", { name: "Manual" });
  for (const title of ["Introduction", "Onboarding", "Workflows", "SDKs", "REST API"]) {
    await link(manual, title).click();
    await expect(link(manual, title)).toHaveAttribute("aria-current", "page");
    await inspect(page, `docs-${title.toLowerCase().replace(" ", "-")}`);
  }
  await page.goto("/");
  await link(page, "Get API Key").click();
  await expect(page.getByRole("heading", { name: "Sign in" })).toBeVisible();
});

test("every page of docs/ is served, fits a phone, and has no link that leads nowhere", async ({ page }) => {
  await page.setViewportSize({ width: 375, height: 800 });
  const places = new Set(["/dashboard", "/api/docs"]);
  const links = new Set();
  for (const file of readdirSync("../../docs", { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".md"),
  )) {
    const path = `/docs/${basename(file)}`.replace(/(\/index)?\.md$/, "");
    expect((await page.goto(path)).status()).toBe(200);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), path).toBeLessThanOrEqual(375);
    await expect(page.locator(`nav[aria-label="Manual"] [aria-current]`), `${path} is in the index`).toHaveCount(1);
    places.add(path);
    for (const id of await page.locator("article [id]").evaluateAll((all) => all.map((heading) => heading.id)))
      places.add(`${path}#${id}`);
    const own = await page
      .locator("article a")
      .evaluateAll((all) => all.filter((a) => a.origin === location.origin).map((a) => a.pathname + a.hash));
    for (const target of own) links.add(target);
  }
  expect(links.size).toBeGreaterThan(50);
  expect([...links].filter((target) => !places.has(target))).toEqual([]);
});

test("every released address of the manual still leads to its page or section", async ({ page, request }) => {
  // Each line has a page's path and then its anchors.
  for (const line of readFileSync("tests/released-addresses.txt", "utf8").trim().split("\n")) {
    const [path, ...anchors] = line.split(" ");
    const response = await request.get(path);
    expect(response.status(), path).toBe(200);
    const html = await response.text();
    for (const anchor of anchors.filter((each) => !html.includes(` id="${each}"`))) {
      await page.goto("about:blank");
      await page.goto(`${path}#${anchor}`, { waitUntil: "commit" });
      await expect(page.locator("article :target"), `${path}#${anchor}`).toBeVisible();
    }
  }
});

test.describe(() => {
  test.use({ refusals: true });

  test("an unknown page is a 404, and nothing but the export is served", async ({ page, request }) => {
    expect((await page.goto("/docs/none")).status()).toBe(404);
    await expect(page.getByRole("heading", { name: "There is no such page" })).toBeVisible();
    await inspect(page, "not-found");
    for (const path of ["/_next/static", "/_next/%2e%2e%2f%2e%2e%2fopenapi/start.js", "/dashboard/job"]) {
      expect((await request.get(path)).status(), path).toBe(404);
    }
  });
});
