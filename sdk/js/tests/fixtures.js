import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

export const ROOT = join(import.meta.dirname, "../../..");
export const run = promisify(execFile);

/** The variables of a user who has set none of Forge's but the home. */
export function environment(home) {
  const kept = Object.entries(process.env).filter(([name]) => !/^(NEXA|FORGE|NODE_TEST)_/.test(name));
  const speedUps = { JAVA_TOOL_OPTIONS: "-XX:TieredStopAtLevel=1", OMP_NUM_THREADS: "1" };
  return { ...Object.fromEntries(kept), ...speedUps, FORGE_HOME: home };
}

/** A real `forge up`, with the tiny model in place of the built-in one. */
export async function startForge(home) {
  await run("sh", [join(ROOT, "testkit/install-tiny-model"), home]);
  const server = spawn("sh", [join(ROOT, "cli/target/dist/bin/forge"), "up", "--port", "0"], {
    env: environment(home),
    stdio: ["ignore", "pipe", "inherit"],
  });
  const stop = () => server.kill() && once(server, "exit");
  for await (const line of createInterface(server.stdout)) {
    const baseUrl = /ready at (\S+)/.exec(line)?.[1];
    if (baseUrl) return { baseUrl, apiKey: readFileSync(join(home, "admin.key"), "utf8").trim(), stop };
  }
  throw new Error("forge up ended");
}

/** Installs the packed archive into a new project. */
export async function installInto(project) {
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{"type": "module"}');
  await run("npm", ["pack", "--ignore-scripts", "--pack-destination", project], { cwd: join(ROOT, "sdk/js") });
  await run("sh", ["-c", "npm install --offline --no-audit --no-fund ./nexa-forge-*.tgz"], { cwd: project });
  return join(project, "node_modules/nexa-forge/dist");
}

/** A server in front of Forge. `handle` gets each request, with a function that passes it on and gives the answer. */
export async function proxy(t, forge, handle) {
  const server = createServer((incoming, outgoing) => {
    const forward = async () => {
      const sent = request(forge.baseUrl + incoming.url, { method: incoming.method, headers: incoming.headers });
      return (await once(incoming.pipe(sent), "response"))[0];
    };
    const pass = async () => {
      const answer = await forward();
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    };
    handle({ incoming, outgoing, forward, pass });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
