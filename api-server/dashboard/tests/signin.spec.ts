import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { expect, test } from "@playwright/test";
import { api, button, inspect, link } from "./forge";
import { startProvider } from "./provider";

const FORGE = "../../cli/target/dist/bin/forge";
const origin = () => new URL(process.env.TEST_LINK).origin;
let provider;
let north;

test.beforeAll(async () => {
  provider = await startProvider(origin());
  for (const name of ["north", "south"]) await api("/api/tenants", { name }).catch(() => "an earlier worker made it");
  north = { key: (await api("/api/tenants/north/api-keys", {})).raw_key };
});
test.afterAll(() => provider.stop());
test.afterEach(() => Object.assign(provider.faults, { claims: {}, foreignKey: false }));

async function atProvider(page, name) {
  await page.locator("[name=login]").fill(name);
  await page.locator("[name=password]").fill("any");
  await button(page, "Sign-in").click();
  await button(page, "Continue").click();
}

async function signInAs(page, name) {
  await page.context().clearCookies();
  await page.goto(`${origin()}/dashboard`);
  await link(page, "Continue with single sign-on").click();
  await atProvider(page, name);
}

const me = (page) => page.evaluate(async () => (await fetch("/api/auth/me")).json());

test("groups give a person a role in each of several tenants", async ({ page }) => {
  await signInAs(page, "ada");
  await expect(page.getByText("ada@example.com")).toBeVisible();
  expect(await me(page)).toMatchObject({ user_id: "north", role: "owner", admin: false });
  await inspect(page, "person");
  await page.getByLabel("Tenant").selectOption("south");
  await expect.poll(() => me(page)).toMatchObject({ user_id: "south", role: "member" });

  await button(page, "Sign out").click();
  await expect(link(page, "Continue with single sign-on")).toBeVisible();
  await inspect(page, "single-sign-on");
});

test("a wrong issuer, audience, nonce, signature or state, and an expired token, are refused", async ({ page }) => {
  for (const [cause, fault] of [
    [/issuer|iss claim/i, { claims: { iss: "https://other.example" } }],
    [/audience|aud claim/i, { claims: { aud: "another-client" } }],
    [/nonce/i, { claims: { nonce: "another" } }],
    [/expired/i, { claims: { exp: Math.floor(Date.now() / 1000) - 600 } }],
    [/signature/i, { claims: {}, foreignKey: true }],
  ]) {
    Object.assign(provider.faults, fault);
    await signInAs(page, "ada");
    await expect(page.getByText("The cause:")).toContainText(cause);
    expect((await page.request.get(`${origin()}/api/auth/me`)).status()).toBe(403);
  }

  // The provider answers a sign-in that another browser began.
  provider.faults.foreignKey = false;
  const foreign = await fetch(`${origin()}/api/auth/oidc/login`, { redirect: "manual" });
  await page.goto(foreign.headers.get("Location"));
  await expect(page.getByText("The cause:")).toContainText("state");
  expect((await api("/api/audit-log?refused=true&limit=20")).map((event) => event.details.cause).join()).toMatch(
    /nonce/,
  );
});

test("a removed member is refused at once, and their group does not let them back in", async ({ page }) => {
  await signInAs(page, "bo");
  await expect(page.getByText("bo@example.com")).toBeVisible();
  expect(await api("/api/members", undefined, north)).toContainEqual(
    expect.objectContaining({ name: "bo@example.com", role: "viewer", source: "group" }),
  );

  await api("/api/members/bo@example.com", undefined, { ...north, method: "DELETE" });
  await page.reload();
  await expect(page.getByText("bo@example.com is no longer a member of north")).toBeVisible();
  await signInAs(page, "bo");
  await expect(page.getByText("The cause:")).toContainText("not a member of any tenant");
});

test("forge login signs in an added member, by a verified address alone", async ({ page }) => {
  await api("/api/members/Cy@example.com", { role: "member" }, { ...north, method: "PUT" });
  await signInAs(page, "impostor");
  await expect(page.getByText("The cause:")).toContainText("impostor is not a member");

  const env = { ...process.env, FORGE_HOME: mkdtempSync(`${tmpdir()}/forge-login-`) };
  const forge = (...words) => execFileSync("sh", [FORGE, ...words], { env, encoding: "utf8" });
  for (const options of [[], ["--paste"]]) {
    await page.context().clearCookies();
    const login = spawn("sh", [FORGE, "login", origin(), ...options], { env });
    const ended = once(login, "exit");
    for await (const line of createInterface(login.stderr)) {
      if (!line.startsWith("http")) continue;
      await page.goto(line);
      await atProvider(page, "cy");
      if (options.length) {
        await expect(page.getByRole("heading", { name: "Signed in" })).toBeVisible();
        const code = await page.locator("p").last().innerText();
        await expect(api("/api/auth/oidc/key", { code, verifier: "x".repeat(43) })).rejects.toThrow("403");
        await expect(api("/api/auth/links/redeem", { code })).rejects.toThrow("403");
        login.stdin.end(`${code}\n`);
      }
    }
    expect((await ended)[0]).toBe(0);
  }

  expect(forge("key", "whoami")).toContain("north, as member, signed in as cy@example.com");
  const key = readFileSync(`${env.FORGE_HOME}/login`, "utf8").split("\n")[1];
  const job = await api("/api/jobs/generate", { size: 1, delay: "1d" }, { key });
  expect(job.requested_by).toBe("cy@example.com");
  await api(`/api/jobs/${job.job_id}/cancel`, {}, { key });
  forge("logout");
  await expect(api("/api/jobs", undefined, { key })).rejects.toThrow("revoked");
  rmSync(env.FORGE_HOME, { recursive: true });
});
