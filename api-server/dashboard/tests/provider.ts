import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import Provider from "oidc-provider";
import { CLIENT } from "./server";

const rsaKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
const GROUPS = { ada: ["leads"], bo: ["research"] };

/** Starts a certified OpenID provider. `faults` can change the claims of its ID tokens, or have another key sign them. */
export async function startProvider(forge: string) {
  const key = rsaKey();
  const faults = { claims: {}, foreignKey: false };
  const provider = new Provider(process.env.TEST_ISSUER, {
    clients: [{ ...CLIENT, redirect_uris: [`${forge}/api/auth/oidc/callback`] }],
    jwks: { keys: [key.export({ format: "jwk" })] },
    claims: { email: ["email", "email_verified"], profile: ["groups"] },
    pkce: { required: () => true },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({
        sub,
        email: sub === "impostor" ? "cy@example.com" : `${sub}@Example.com`,
        email_verified: sub !== "impostor",
        groups: GROUPS[sub] ?? [],
      }),
    }),
  });
  provider.use(async (context, next) => {
    await next();
    // Its pages would fetch a font from the internet.
    if (typeof context.body === "string") context.body = context.body.replace(/@import url\(.*?\);/g, "");
    if (context.body?.id_token) {
      const [header, payload] = context.body.id_token.split(".");
      const claims = { ...JSON.parse(Buffer.from(payload, "base64url").toString()), ...faults.claims };
      const content = `${header}.${Buffer.from(JSON.stringify(claims)).toString("base64url")}`;
      const signature = sign("sha256", Buffer.from(content), faults.foreignKey ? rsaKey() : key);
      context.body = { ...context.body, id_token: `${content}.${signature.toString("base64url")}` };
    }
  });
  const server = provider.listen(Number(new URL(process.env.TEST_ISSUER).port), "127.0.0.1");
  await once(server, "listening");
  return { faults, stop: () => server.close().closeAllConnections() };
}
