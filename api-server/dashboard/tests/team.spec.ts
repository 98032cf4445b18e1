import { expect } from "@playwright/test";
import { api, button, card, confirm, inspect, link, newTenant, signIn, test } from "./forge";

test("an owner makes a limited key and a member, and the audit log shows both", async ({ page }) => {
  const key = await newTenant();
  await signIn(page, "/settings/api_key", key);
  await page.getByLabel("Only these endpoints").fill("support, sales");
  await page.getByLabel("Days until it expires").fill("30");
  await page.getByLabel("Only from these addresses").fill("10.0.0.0/8");
  await button(page, "Generate new key").click();
  await button(page, "Done").click();
  await expect(page.getByRole("row", { name: "inference" })).toContainText(
    /only support, sales\s*from 10.0.0.0\/8\s*until/,
  );

  await link(page, "Members").click();
  await page.getByLabel("Email address").fill("dee@example.com");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("row", { name: "dee@example.com" })).toContainText("viewer");
  await inspect(page, "members");
  await confirm(page, "Remove");
  await expect(page.getByRole("row", { name: "dee@example.com" })).toContainText("removed");

  await link(page, "Audit log").click();
  await expect(page.getByRole("row", { name: "DELETE /api/members/" })).toContainText("done (204)");
  await expect(page.getByRole("row", { name: "POST /api/auth/api-keys" })).toContainText("role: inference");
  await inspect(page, "audit-log");
  await page.getByLabel("Show").selectOption("refusals");
  await expect(page.getByText("No event matches")).toBeVisible();
});

test.describe(() => {
  test.use({ refusals: true });

  test("a session whose key is revoked says so", async ({ page }) => {
    const key = await newTenant();
    await signIn(page, "/dashboard/jobs", key);
    await api(`/api/auth/api-keys/${(await api("/api/auth/me", undefined, { key })).key_id}`, undefined, {
      key,
      method: "DELETE",
    });
    await page.reload();
    await expect(page.getByRole("main").getByRole("alert")).toContainText("its key was revoked");
  });
});

test("a spent budget is warned of, and invoices are listed by project", async ({ page }) => {
  const key = await newTenant();
  await api(
    `/api/tenants/${(await api("/api/auth/me", undefined, { key })).user_id}`,
    { monthly_budget_usd: 0 },
    { method: "PATCH" },
  );
  // No month can end during this test.
  const invoice = {
    invoice_id: "inv_1",
    period: "2026-03",
    amount_due_usd: 2.21,
    payment: "paid",
    by_project: [{ project: "north", amount_due_usd: 2.21 }],
  };
  await page.route("/api/billing/invoices", (route) => route.fulfill({ json: [invoice] }));
  await signIn(page, "/dashboard", key);
  await expect(page.getByRole("note")).toContainText("No job starts until");
  await link(page.getByRole("navigation", { name: "Dashboard" }), "Billing").click();
  await expect(card(page, "Invoices").getByRole("row", { name: "2026-03" })).toContainText("north: $2.21");
  await inspect(page, "invoices");
});

test("a text is erased from an upload, whose clean copy is then deleted", async ({ page }) => {
  const key = await newTenant();
  await signIn(page, "/dashboard/artifacts", key);
  await page.locator("input[type=file]").setInputFiles({
    name: "tickets.csv",
    mimeType: "text/csv",
    buffer: Buffer.from("prompt,response\nI am Ada Byron,hi\nbye,bye\n"),
  });
  await expect.poll(async () => (await api("/api/artifacts", undefined, { key })).length).toBe(1);
  await page.goto("/dashboard/storage");
  await expect(card(page, "The largest artifacts")).toContainText("dataset");
  await button(page, "Show what would go").click();
  await expect(card(page, "Free what nothing needs")).toContainText("would free 0 B");
  await inspect(page, "storage");

  await page.getByRole("tab", { name: "Erasure" }).click();
  await page.getByLabel("Text", { exact: true }).fill("ada byron");
  await button(page, "Search").click();
  await expect(card(page, "Findings")).toContainText("tickets.csv: 1 row");
  await confirm(page, "Erase");
  await expect(card(page, "Receipt").getByRole("status")).toHaveText("erased");
  expect(page.url()).not.toMatch(/byron/i);
  await inspect(page, "erasure");

  await card(page, "Receipt").getByRole("link").last().click();
  await button(page, "Delete").click();
  await expect(page.getByRole("group", { name: "Artifacts that go" })).toContainText("dataset");
  await inspect(page, "delete");
  await button(page.getByRole("dialog"), "Delete").click();
  await expect(page.getByText("There are no artifacts yet")).toBeVisible();
});
