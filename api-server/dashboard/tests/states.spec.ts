import { once } from "node:events";
import { createServer } from "node:http";
import { expect } from "@playwright/test";
import { api, button, card, confirm, inspect, newTenant, signIn, test } from "./forge";

test.use({ refusals: true });

/** What each page says to a tenant that has nothing. */
const PAGES = {
  "/dashboard": "Nothing has run yet",
  "/dashboard/start": "Upload a spreadsheet",
  "/dashboard/start?tab=pipeline": "Sorts support messages",
  "/dashboard/jobs": "There are no jobs yet",
  "/dashboard/runs": "There are no runs yet",
  "/dashboard/schedules": "No pipeline has a schedule",
  "/dashboard/artifacts": "There are no artifacts yet",
  "/dashboard/endpoints": "No model is being served",
  "/dashboard/workers": "There are no workers",
  "/dashboard/billing": "Nothing has been billed",
  "/dashboard/models": "No model is registered yet",
  "/dashboard/playground": "There is no endpoint to ask",
  "/dashboard/storage": "Nothing is stored yet",
  "/settings/members": "has no members yet",
  "/settings/audit_log": "POST /api/auth/session",
  "/settings/api_key": "this session’s",
  "/dashboard/job/job_none": "There is no job job_none",
  "/dashboard/run/run_none": "There is no run run_none",
  "/dashboard/compare?runs=run_none,run_other": "There is no run run_none",
  "/dashboard/artifact/ds_none": "There is no artifact or registered model ds_none",
  "/dashboard/lineage/none": "There is no",
  "/dashboard/endpoint/no.ne": "There is no endpoint no.ne",
};

test("each page says that it loads, that the server is away, and that it has nothing", async ({ page }) => {
  await signIn(page, "/dashboard", await newTenant());
  const main = page.getByRole("main");
  for (const [path, nothing] of Object.entries(PAGES)) {
    const name = path.split(/[/?]/)[2] ?? "overview";
    let fail;
    const failing = new Promise((resolve) => (fail = resolve));
    await page.route("/api/**", (route) => failing.then(() => route.abort()));
    await page.goto(path);
    await expect(main.getByRole("heading", { level: 1 })).toBeVisible();
    await expect(main.getByRole("status").first()).toHaveText("Loading");
    if (name === "overview") await inspect(page, "loading", { loading: true });
    fail();
    await expect(main.getByRole("alert").first()).toContainText("The server cannot be reached");
    if (name === "overview") await inspect(page, "error");
    await page.unrouteAll({ behavior: "wait" });
    await button(main, "Try again").evaluateAll((buttons) => buttons.forEach((each) => each.click()));
    await expect(main).toContainText(nothing);
    await expect(main).not.toContainText("cannot be reached");
    await inspect(page, `empty-${name}`);
  }
});

test("a wrong key, a spent link and an ended session each lead to the sign-in form", async ({ page }) => {
  const key = await newTenant();
  await page.goto("/dashboard/billing");
  await page.getByLabel("API key").fill("nexa_wrong");
  await button(page, "Sign in").click();
  await expect(page.getByRole("main").getByRole("alert")).toContainText("unknown or revoked");
  await inspect(page, "sign-in");

  const { path } = await api("/api/auth/links", {}, { key });
  await page.goto(path);
  await button(page, "Sign out").click();
  await expect(page.getByLabel("API key")).toBeVisible();
  expect(await page.context().cookies()).toEqual([]);
  await page.goto(path);
  await expect(page.getByRole("main").getByRole("alert")).toContainText("has been used");

  await signIn(page, "/settings/api_key", key);
  await confirm(page, "Revoke", card(page, "Your keys"));
  await expect(page.getByRole("heading", { name: "Sign in" })).toBeVisible();
});

test("a page on another port of this machine cannot use the session", async ({ page, context, baseURL }) => {
  const key = await newTenant();
  await signIn(page, "/dashboard", key);
  const route = `${baseURL}/api/auth/api-keys`;
  const neighbour = createServer((_, response) =>
    response.end(`<!doctype html><form method="post" action="${route}"><button>Go</button></form>`),
  );
  await once(neighbour.listen(0, "127.0.0.1"), "listening");
  const other = await context.newPage();
  await other.goto(`http://127.0.0.1:${neighbour.address().port}`);
  const answer = other.waitForResponse(route);
  await button(other, "Go").click();
  expect(await (await answer).text()).toContain("no requests from other sites");
  neighbour.close();
  expect(await api("/api/auth/api-keys", undefined, { key })).toHaveLength(1);
});
