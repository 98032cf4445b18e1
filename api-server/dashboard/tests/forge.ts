import { createHash, randomUUID } from "node:crypto";
import { mkdtempSync } from "node:fs";
import { test as plain, expect, type Page } from "@playwright/test";
import axe from "axe-core";

export const MARKUP = `<img src=x onerror="console.error('ran')"><b>bold</b>`;

const origin = () => new URL(process.env.TEST_LINK).origin;

/** The REST API, by default as the owner. */
export async function api(route, body?, { key = process.env.TEST_KEY, method = body ? "POST" : "GET" } = {}) {
  const response = await fetch(origin() + route, {
    method,
    headers: { Authorization: `Bearer ${key}` },
    body: body && JSON.stringify(body),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${response.status} ${text}`);
  return text && JSON.parse(text);
}

export async function ended(route, key = process.env.TEST_KEY) {
  await expect
    .poll(async () => (await api(route, undefined, { key })).completed_at, { timeout: 8 * 60_000 })
    .toBeTruthy();
  return api(route, undefined, { key });
}

export const shell = (script) => ({ command: ["sh", "-c", script] });

export const command = (script: string) => ({ uses: "command", params: shell(script) });
export const scratch = () => mkdtempSync(`${process.env.TEST_HOME}/scratch-`);
export const awaiting = (file: string) => `until [ -e ${file} ]; do sleep 0.1; done`;

export async function startRun(name: string, spec, key = process.env.TEST_KEY) {
  return (await api("/api/runs", { name, spec }, { key })).run_id;
}

/** Uploads texts by their paths, and returns the artifact's id. */
export async function upload(texts: Record<string, string>, type = "dataset", key = process.env.TEST_KEY) {
  const files = Object.entries(texts).map(([path, text]) => ({
    path,
    bytes: Buffer.byteLength(text),
    sha256: createHash("sha256").update(text).digest("hex"),
  }));
  const announced = { type, single_file: files.length === 1, files };
  const { artifact_id: id } = await api("/api/uploads", announced, { key });
  for (const [path, body] of Object.entries(texts))
    await fetch(`${origin()}/api/uploads/${id}/file?path=${encodeURIComponent(path)}`, {
      method: "PUT",
      headers: { Authorization: `Bearer ${key}`, "Content-Type": "application/octet-stream" },
      body,
    });
  await api(`/api/uploads/${id}/complete`, announced, { key });
  return id;
}

export async function newTenant() {
  return (await api("/api/tenants", { name: `team-${randomUUID().slice(0, 8)}` })).raw_key;
}

/** Opens the page, and signs in where it asks. */
export async function signIn(page: Page, path: string, key = process.env.TEST_KEY) {
  await page.goto(path);
  await page.getByLabel("API key").fill(key);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("button", { name: "Sign out" })).toBeVisible();
}

export const card = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
export const button = (page, name: string) => page.getByRole("button", { name, exact: true });
export const link = (page, name: string) => page.getByRole("link", { name, exact: true });

export async function confirm(page: Page, name: string, within = page) {
  await button(within, name).click();
  await button(page.getByRole("dialog"), name).click();
}

/** Holds the page to axe at a desk's width and a phone's, and keeps a screenshot of each. */
export async function inspect(page: Page, name: string, { loading = false } = {}) {
  if (!loading) await expect(page.getByRole("status").filter({ hasText: "Loading" })).toHaveCount(0);
  await expect(page.locator("main img, main b"), "markup from data").toHaveCount(0);
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  for (const [device, width] of Object.entries({ phone: 375, desk: 1280 })) {
    await page.setViewportSize({ width, height: 800 });
    await expect
      .poll(() => page.evaluate(() => document.documentElement.scrollWidth), `${name} fits a ${device}`)
      .toBeLessThanOrEqual(width);
    await page.screenshot({ path: `test-results/screens/${name}.${device}.png`, fullPage: true });
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
    const grave = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    expect
      .soft(
        grave.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`)),
        `axe on ${name}, ${device}`,
      )
      .toEqual([]);
  }
}

export const test = plain.extend<{ refusals: boolean; quiet: void }>({
  baseURL: ({}, provide) => provide(origin()),
  /** Whether requests may fail, which the browser itself writes to the console. */
  refusals: [false, { option: true }],
  quiet: [
    async ({ page, refusals }, provide) => {
      const problems = new Set();
      page.on("pageerror", (error) => problems.add(error.message));
      page.on(
        "request",
        (request) =>
          /^(data|blob):/.test(request.url()) || request.url().startsWith(origin()) || problems.add(request.url()),
      );
      page.on("console", (message) => {
        const refusal = message.text().startsWith("Failed to load resource");
        if (message.type() === "error" && !(refusals && refusal))
          problems.add(`${message.text()} ${message.location().url}`);
      });
      await provide();
      expect([...problems], "console errors, and requests to other hosts").toEqual([]);
    },
    { auto: true },
  ],
});
