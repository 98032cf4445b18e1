import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";

/** Starts `forge up` on a new home with the tiny model, and tells the tests of it through the environment. */
export default async function start() {
  const home = mkdtempSync(`${tmpdir()}/forge-dashboard-`);
  execFileSync("sh", ["../../testkit/install-tiny-model", home]);
  const server = spawn("sh", ["../../cli/target/dist/bin/forge", "up", "--port", "0"], {
    env: { ...process.env, FORGE_HOME: home },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(server, "exit");
  for await (const line of createInterface(server.stdout)) {
    const link = /^Dashboard: (\S+)/.exec(line)?.[1];
    if (!link) continue;
    Object.assign(process.env, {
      TEST_HOME: home,
      TEST_LINK: link,
      TEST_KEY: readFileSync(`${home}/admin.key`, "utf8").trim(),
    });
    return async () => {
      server.kill();
      await ended;
      rmSync(home, { recursive: true });
    };
  }
  throw new Error("forge up ended without printing a link");
}
