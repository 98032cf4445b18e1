// All six stages as single jobs. Start `forge up` first, or set NEXA_FORGE_BASE_URL and NEXA_FORGE_API_KEY.

import { ForgeClient } from "nexa-forge";

const model = "smollm2-135m-instruct";
const client = new ForgeClient();

const rows = await client.generate({ task: "qa", size: 8, teacher: model, domain: "biology" });
const audit = await client.wait(client.audit({ dataset: rows }));
console.log("Findings:", audit.result?.findings);

const chats = await client.distill({ dataset: rows, teacher: model });
const trained = await client.train({ dataset: chats, model, epochs: 1 });
const scored = await client.wait(client.evaluate({ checkpoint: trained }));
console.log("Scores:", scored.result?.scores);

const deployed = await client.wait(client.deploy({ checkpoint: trained }));
console.log("Inference URL:", deployed.result?.inference_url);
