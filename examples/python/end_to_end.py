"""All six stages as single jobs. Start `forge up` first, or set NEXA_FORGE_BASE_URL and NEXA_FORGE_API_KEY."""

from nexa_forge import ForgeClient

MODEL = "smollm2-135m-instruct"

client = ForgeClient()

rows = client.wait(client.generate(task="qa", size=8, teacher=MODEL, domain="biology").job_id).result
audit = client.wait(client.audit(rows["dataset_uri"]).job_id).result
print("Findings:", audit["findings"])

chats = client.wait(client.distill(rows["dataset_id"], teacher=MODEL).job_id).result
trained = client.wait(client.train(chats["distilled_dataset_id"], MODEL, epochs=1).job_id).result
print("Scores:", client.wait(client.evaluate(trained["checkpoint_id"]).job_id).result["scores"])

deployed = client.wait(client.deploy(trained["checkpoint_id"]).job_id).result
print("Inference URL:", deployed["inference_url"])
