import { existsSync } from "node:fs";
import { defineConfig } from "@playwright/test";

const folders = process.env.PATH?.split(":") ?? [];
const installed = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => folders.map((folder) => `${folder}/${name}`))
  .find(existsSync);

export default defineConfig({
  testDir: "tests",
  globalSetup: "./tests/server.ts",
  workers: 1,
  forbidOnly: true,
  reporter: "list",
  timeout: 10 * 60_000,
  expect: { timeout: 30_000 },
  use: {
    actionTimeout: 30_000,
    screenshot: "only-on-failure",
    viewport: { width: 1280, height: 800 },
    launchOptions: { executablePath: process.env.CHROMIUM ?? installed, args: ["--disable-gpu", "--disable-quic"] },
  },
  projects: [
    { name: "test", testMatch: "*.spec.ts" },
    { name: "speed", testMatch: "speed.ts" },
  ],
});
