import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";

export const CLIENT = { client_id: "forge", client_secret: "a secret for this test" };

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  probe.close();
  return port;
}

/** Starts `forge up` on a new home with the tiny model and single sign-on, and tells the tests of it through the environment. */
export default async function start() {
  const home = mkdtempSync(`${tmpdir()}/forge-dashboard-`);
  execFileSync("sh", ["../../testkit/install-tiny-model", home]);
  writeFileSync(`${home}/client-secret`, CLIENT.client_secret);
  const oidc = {
    issuer: `http://localhost:${await freePort()}`,
    clientId: CLIENT.client_id,
    clientSecretFile: `${home}/client-secret`,
    groups: [
      { group: "research", tenant: "north", role: "viewer" },
      { group: "leads", tenant: "north", role: "owner" },
      { group: "leads", tenant: "south", role: "member" },
    ],
  };
  appendFileSync(`${home}/config.yaml`, `\noidc: ${JSON.stringify(oidc)}\n`);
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
      TEST_ISSUER: oidc.issuer,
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
