images:
  # What `images/build` was given as --registry and --tag. The tag defaults to the chart's appVersion.
  registry: ""
  tag: ""
  # Each may end in @sha256:DIGEST, and then gets no tag.
  operator: nexa-forge/operator
  apiServer: nexa-forge/api-server
  worker: nexa-forge/worker
  gpuWorker: nexa-forge/worker-cuda
  axolotl: nexa-forge/axolotl
  pullPolicy: IfNotPresent
  # Asks the registry before each start of a step's own image, so that no tenant runs what a node has cached for another.
  alwaysPullOwn: false
  # Names of Secrets, which must exist in the release's namespace and in each tenant's.
  pullSecrets: []

# A tenant is a namespace. `create: true` makes it, at the `restricted` Pod Security level.
# `subjects` are those of a RoleBinding: the people who may use Forge's resources there. `pods` adds to the value `pods`.
tenants:
  - name: default

# Lets the administrator make more tenants through the API, which then creates their namespaces.
# It needs Kubernetes 1.30 or later, and gives the API server rights in the whole cluster: see docs/reference/chart.md.
apiTenants:
  enabled: false

# Where clients reach the API server. By default the Ingress's host, or else the Service.
publicUrl: ""

# A Secret with `signing-key`, `database-password`, `admin-key` and an `api-key-TENANT` for each tenant.
# Without it, a hook generates them once, into the Secret RELEASE-secrets.
existingSecret: ""

crds:
  # Turn off for a second release in one cluster.
  install: true

# The settings of local mode's config.yaml, under the same names.
models: []
teachers: []
# teacherProxy: {url: "http://proxy.example.com:3128"}
defaultTeacher: smollm2-135m-instruct
benchmarks: {}
prices: {}
priceBooks: {}
priceBook: standard
limits: {}
sources: {}
workerTimeoutSeconds: 60
queues: {}
expireAfter: 7d
stageDefaults:
  publish: {gpu: 0, cpu: 1, memoryGb: 2}
  batch: {gpu: 0, cpu: 1, memoryGb: 2}
  collect: {gpu: 0, cpu: 1, memoryGb: 2}
  predict: {gpu: 0, cpu: 2, memoryGb: 4}
  generate: {gpu: 0, cpu: 2, memoryGb: 4}
  audit: {gpu: 0, cpu: 1, memoryGb: 2}
  preview: {gpu: 0, cpu: 1, memoryGb: 2}
  edit: {gpu: 0, cpu: 1, memoryGb: 2}
  distill: {gpu: 0, cpu: 2, memoryGb: 4}
  train: {gpu: 1, cpu: 2, memoryGb: 16}
  evaluate: {gpu: 0, cpu: 2, memoryGb: 4}
  deploy: {gpu: 0, cpu: 1, memoryGb: 3}
  command: {gpu: 0, cpu: 1, memoryGb: 1}
  python: {gpu: 0, cpu: 1, memoryGb: 1}
  java: {gpu: 0, cpu: 1, memoryGb: 1}
  register: {gpu: 0, cpu: 0.1, memoryGb: 0.5}
  promote: {gpu: 0, cpu: 0.1, memoryGb: 0.5}

# Admits to steps only the Secrets that were set through Forge, or have the label forge.nexa.dev/step-secret=true.
labelledSecretsOnly: false

# A Secret whose FORGE_TEACHER_* entries hold the keys of `teachers`. Only the API server gets it.
teacherKeysSecret: ""
# A Secret whose HF_TOKEN may read the private or gated hf:// weights that `models` pins to a commit. Only the API server gets it.
hubTokenSecret: ""

# Single sign-on: {issuer, clientId, existingSecret, groups: [{group, tenant, role}]}, and the setting's other fields.
# The Secret has the key client-secret, and a public client needs none.
oidc: {}
# Sends invoices to Stripe: {existingSecret}. The Secret has the keys api-key and webhook-secret.
stripe: {}
# What `forge gc` keeps: {artifacts: 30d, logs: 90d}.
retention: {}

# The Pods that the operator makes for steps, warm workers and endpoints.
pods:
  # A tenant's `pods` and a profile's take the values from here to `kueueQueue`: see docs/reference/pod-settings.md.
  nodeSelector: {}
  tolerations: []
  priorityClassName: ""
  labels: {}
  annotations: {}
  # An account of yours in each tenant's namespace.
  serviceAccountName: ""
  # ephemeralStorageGb: 100
  limitCpu: false
  env: {}
  # By name: {data: {claim: datasets, mountPath: /data}}.
  volumes: {}
  # A LocalQueue in each tenant's namespace.
  kueueQueue: ""

  runAsUser: 65532
  shmSizeGb: 2
  # For Pods with a GPU.
  runtimeClassName: ""
  # The node label that tells a GPU's type, and its values that count as each `gpuType`.
  gpuTypeLabel: nvidia.com/gpu.product
  gpuTypes:
    A100: [NVIDIA-A100-SXM4-40GB, NVIDIA-A100-SXM4-80GB, NVIDIA-A100-PCIE-40GB, NVIDIA-A100-80GB-PCIe]
    H100: [NVIDIA-H100-80GB-HBM3, NVIDIA-H100-PCIe, NVIDIA-H100-NVL]
    A10: [NVIDIA-A10, NVIDIA-A10G]
    L4: [NVIDIA-L4]
    L40S: [NVIDIA-L40S]
    T4: [Tesla-T4]
  # A claim of yours in each tenant's namespace, mounted read-only at /models for `file:///models/...` weights.
  modelsClaim: ""
  # Any image whose python3 has vLLM.
  vllmImage: vllm/vllm-openai:v0.35.0
  # Any image whose python3 has Axolotl for a user other than root, in place of `images.axolotl`.
  axolotlImage: ""
  # Where the operator asks a registry for a tag's digest, if not at https://ITS-NAME: {"registry.test:5000": "http://registry.test:5000"}.
  registryUrls: {}
  scheduleTimeoutSeconds: 900
  # For an image that does not come, a missing Secret or a quota that is too small.
  startTimeoutSeconds: 300
  terminateTimeoutSeconds: 120
  # How long a step with several nodes holds some of them while it waits for the others.
  groupTimeoutSeconds: 120

# What a step picks with `resources.profile`: {spot: {tenants: [research], pods: {nodeSelector: {pool: spot}}}}.
profiles: {}

# Turn off where the cluster assigns user and group ids, as OpenShift does.
fixedUserIds: true

# A claim in each tenant's namespace that keeps downloaded models. Without it, each Pod downloads its own.
modelCache:
  enabled: false
  size: 50Gi
  storageClass: ""
  accessMode: ReadWriteMany

storage:
  # Artifacts go to S3 once `url` is set, as s3://bucket/prefix.
  s3:
    url: ""
    endpoint: ""
    region: ""
    pathStyle: false
    # A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and perhaps AWS_SESSION_TOKEN. Without it, the AWS SDK's default chain applies.
    existingSecret: ""
  # Otherwise they go to this volume. ReadWriteOnce keeps the operator and the API server on one node.
  volume:
    size: 100Gi
    storageClass: ""
    accessMode: ReadWriteOnce

database:
  # A PostgreSQL of yours is used once `url` is set, as jdbc:postgresql://host:5432/name.
  external:
    url: ""
    user: forge
    # A Secret with `password`.
    existingSecret: ""
  # Otherwise the chart runs this image. Its major version cannot change once the volume holds data.
  image: postgres:17
  volume:
    size: 10Gi
    storageClass: ""
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 1Gi}

operator:
  # One leads; the others stand by.
  replicas: 1
  resources:
    requests: {cpu: 200m, memory: 512Mi}
    limits: {memory: 1Gi}

apiServer:
  replicas: 1
  resources:
    requests: {cpu: 200m, memory: 512Mi}
    limits: {memory: 1Gi}

# For the chart's own Pods.
nodeSelector: {}
tolerations: []
# Certificates in PEM that Forge trusts besides Java's own, up to 100,000 characters: --set-file caBundle=ca.pem.
caBundle: ""
# An HTTP proxy for models from the Hub, and for S3. `noProxy` has hosts, and domains as .example.com.
proxy:
  url: ""
  noProxy: []

# For the operator's and the API server's containers, in Kubernetes' own forms.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
# For the operator's and the API server's accounts: a cloud's role for the bucket, for example.
serviceAccountAnnotations: {}

ingress:
  # An Ingress is made once this is set.
  host: ""
  className: ""
  annotations: {}
  tlsSecret: ""

networkPolicies:
  enabled: true
  # Keeps steps and endpoints from the clouds' metadata services, and allows them all else. Policies add up, so leave it
  # off beside egress policies of your own. GKE's Workload Identity needs it off too.
  blockMetadata: false

serviceMonitor:
  # Needs the Prometheus Operator's CRDs.
  enabled: false
  labels: {}

grafanaDashboard:
  # A ConfigMap with dashboards/nexa-forge.json, for Grafana's sidecar to find by these labels.
  enabled: false
  labels: {grafana_dashboard: "1"}
  # By default the release's.
  namespace: ""
