/** Each former name of a page maps to its current name. The page is served under both. */
export const RENAMED_PAGES: Record<string, string> = { reference: "fields" };

/** Each former address of a section maps to its current address. A server never sees an anchor, so the browser redirects. */
export const MOVED_SECTIONS: Record<string, string> = {
  "/docs/api#reading-and-steering-jobs": "/docs/api#reading-and-controlling-jobs",
  "/docs/api#the-agents-protocol": "/docs/architecture#the-worker-protocol",
  "/docs/backup#what-a-release-promises": "/docs/releasing#what-a-release-promises",
  "/docs/dashboard#speed": "/docs/performance#dashboard",
  "/docs/data#data": "/docs/data#data-stages",
  "/docs/data#formats": "/docs/datasets#formats",
  "/docs/data#layouts": "/docs/datasets#layouts",
  "/docs/data#stored-datasets": "/docs/datasets#stored-datasets",
  "/docs/data#measured": "/docs/performance#data-stages",
  "/docs/faults#tests": "/docs/fault-tests#fault-tests",
  "/docs/install#changing-the-chart": "/docs/development#checks",
  "/docs/install#images": "/docs/chart#images",
  "/docs/install#tenants-made-over-the-api": "/docs/chart#tenants-created-through-the-api",
  "/docs/install#values": "/docs/chart#values",
  "/docs/install#what-has-never-run": "/docs/untested#kubernetes",
  "/docs/kubernetes#never-run": "/docs/untested#kubernetes",
  "/docs/models#benchmarks": "/docs/evaluation#benchmarks",
  "/docs/models#evaluate": "/docs/evaluation#evaluation",
  "/docs/models#models-weights-training-and-evaluation": "/docs/models#models-weights-and-training",
  "/docs/performance#measured": "/docs/performance#control-plane",
  "/docs/queues#whose-turn-it-is": "/docs/queues#scheduling-order-and-limits",
  "/docs/release#making-a-release": "/docs/releasing#making-a-release",
  "/docs/storage#outside-uris": "/docs/storage#external-uris",
  "/docs/storage#storage-artifacts-s3-and-outside-uris": "/docs/storage#storage-artifacts-s3-and-external-uris",
};
