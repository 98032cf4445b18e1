# Generated from the Java types by `./regenerate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: modelendpoints.forge.nexa.dev
spec:
  group: forge.nexa.dev
  names:
    kind: ModelEndpoint
    plural: modelendpoints
    shortNames:
    - fgendpoint
    singular: modelendpoint
    categories:
    - forge
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.phase
      name: Phase
      priority: 0
      type: string
    - jsonPath: .spec.checkpoint
      name: Checkpoint
      priority: 0
      type: string
    - jsonPath: .status.checkpoint
      name: Serving
      priority: 0
      type: string
    - jsonPath: .status.url
      name: URL
      priority: 0
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              backend:
                description: "`vllm` serves with that project's image. `hf_runtime`, the default, is Forge's engine."
                pattern: ^(hf|hf_runtime|vllm)$
                type: string
              canary:
                description: Makes it a canary or a shadow of another endpoint.
                properties:
                  of:
                    description: "The endpoint whose requests it gets. Its own name is that one's, with `-canary`."
                    type: string
                  rule:
                    description: "Promotes the canary or rolls it back, once there is enough evidence."
                    properties:
                      errorMargin:
                        default: 0.01
                        description: By how much its share of errors may be higher.
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                      feedbackMargin:
                        default: 0.05
                        description: By how much its share of bad feedback may be higher.
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                      needsFeedback:
                        default: true
                        description: "Without this, a canary may be promoted for its errors alone, before any feedback."
                        type: boolean
                    type: object
                  shadow:
                    default: false
                    description: Gives this version a copy of the endpoint's chats. Its answers are only recorded.
                    type: boolean
                  traffic:
                    default: 1
                    description: "The share of the endpoint's requests that this version gets, as a canary beside the current one."
                    maximum: 1.0
                    minimum: 0.0
                    type: number
                required:
                - of
                type: object
              capture:
                description: "Keeps its chats, for `collect`. By default none are kept."
                properties:
                  allow:
                    description: "Up to 1,000 values that are never masked. `@example.com` allows a whole domain."
                    items:
                      type: string
                    type: array
                  redact:
                    default: true
                    description: Masks personal data and secrets before anything is stored.
                    type: boolean
                  retention:
                    default: 30d
                    description: "How long a chat's text is kept, from `1m` to `400d`."
                    type: string
                  sampleRate:
                    default: 1
                    description: The share of chats to keep. A request's own `store` takes precedence.
                    maximum: 1.0
                    minimum: 0.0
                    type: number
                type: object
              change:
                description: "Set by Forge: who asked for this version."
                properties:
                  by:
                    description: "A job, an API key, `kubectl` or `rule`."
                    type: string
                  canaryUid:
                    description: The uid of the canary that was promoted.
                    type: string
                  event:
                    description: "`deployed`, `promoted` or `rolled_back`."
                    type: string
                  reason:
                    description: Why.
                    type: string
                  version:
                    description: The version that it is about. It says nothing about any other.
                    type: string
                type: object
              checkpoint:
                description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id. Without one, the `fallback` answers everything."
                type: string
              deployment:
                description: The deployment record that asked for it.
                type: string
              fallback:
                description: The teacher that answers where the model fails or is unsure.
                properties:
                  inputPrice:
                    description: "What you pay for a million of the teacher's input tokens, in US dollars."
                    minimum: 0.0
                    type: number
                  keyHeader:
                    description: "`api-key` or `x-api-key`: the header for that key. By default it is a bearer token."
                    pattern: ^(x-)?api-key$
                    type: string
                  minConfidence:
                    description: An answer with a lower probability goes to the teacher. By default only errors do.
                    maximum: 1.0
                    minimum: 0.0
                    type: number
                  outputPrice:
                    description: The same for its output tokens.
                    minimum: 0.0
                    type: number
                  secret:
                    description: "The secret with the key for `url`, as its only variable."
                    type: string
                  teacher:
                    description: "A teacher that the administrator offers, or the model's name at `url`. Without it, `deploy` keeps the endpoint's teacher and its prices."
                    type: string
                  url:
                    description: The base URL of an OpenAI-compatible server of your own.
                    type: string
                type: object
              follow:
                description: Moves to another checkpoint whenever the registered model's tag does.
                type: boolean
              image:
                description: "Set by `deploy`: the installation's vLLM image with its digest. Any other image is not used."
                type: string
              jsonSchema:
                description: "A JSON Schema, as JSON text of up to 65,536 characters, that each answer of a model on Forge's engine must follow."
                type: string
              maxReplicas:
                default: 1
                description: The maximum number of replicas. Local mode runs one at most.
                minimum: 1.0
                type: integer
              minReplicas:
                default: 1
                description: "The minimum number of replicas. With 0, an idle endpoint stops until its next request."
                minimum: 0.0
                type: integer
              pool:
                description: "Endpoints with the same pool share one process and one copy of their base, and each has its own adapter."
                pattern: "^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$"
                type: string
              precision:
                description: "The dtype of the model. By default bf16 on a GPU that has it, and otherwise fp32."
                enum:
                - bf16
                - fp32
                type: string
              quantize:
                description: "`int8` runs a chat model in 8 bits on a CPU, which is faster and changes its answers a little. By default `none`."
                enum:
                - int8
                - none
                type: string
              region:
                description: "The region whose nodes it runs on, where nodes have the label `topology.kubernetes.io/region`."
                pattern: "^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$"
                type: string
              resources:
                description: What each replica needs from its machine.
                properties:
                  cpu:
                    description: CPU cores.
                    minimum: 0.001
                    type: number
                  gpu:
                    description: The number of GPUs.
                    minimum: 0.0
                    type: integer
                  gpuType:
                    description: "The kind of GPU, such as A100. Without `gpu` it asks for one."
                    type: string
                  memoryGb:
                    description: "Memory, in GiB."
                    minimum: 0.01
                    type: number
                  nodes:
                    description: "How many machines run a `command` or `python` step together. Each gets the GPUs, memory and cores above."
                    maximum: 256.0
                    minimum: 1.0
                    type: integer
                  profile:
                    description: "On Kubernetes, one of the administrator's named Pod settings."
                    pattern: "^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$"
                    type: string
                  slurm:
                    description: "What it asks of Slurm, if it runs there."
                    properties:
                      account:
                        description: The account to charge.
                        pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                        type: string
                      partition:
                        description: "The partition, or several with commas between."
                        pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                        type: string
                    type: object
                  tags:
                    description: "Tags that the machine must all have. Only remote workers have tags, so the step waits for one."
                    items:
                      type: string
                    type: array
                type: object
              scaleDownAfter:
                description: "How long a replica stays after it was last needed, from `1s` to `1d`. By default `5m`."
                type: string
              targetConcurrency:
                description: "On a cluster, the requests in flight for each replica, above which another is added. By default 16."
                minimum: 1.0
                type: integer
            type: object
            description: What is asked for.
            x-kubernetes-validations:
            - rule: self.maxReplicas >= self.minReplicas
              message: maxReplicas must be at least minReplicas
            - rule: has(self.checkpoint) || has(self.fallback)
              message: a checkpoint or a fallback is required
          status:
            properties:
              address:
                description: "Where the gateway reaches the model, while something answers there."
                type: string
              canary:
                description: The canary or the shadow that is up beside it.
                properties:
                  checkpoint:
                    description: The Artifact that it serves.
                    type: string
                  ending:
                    description: Is set once it gets no more requests.
                    properties:
                      by:
                        description: "A job, an API key, `kubectl` or `rule`."
                        type: string
                      canaryUid:
                        description: The uid of the canary that was promoted.
                        type: string
                      event:
                        description: "`deployed`, `promoted` or `rolled_back`."
                        type: string
                      reason:
                        description: Why.
                        type: string
                      version:
                        description: The version that it is about. It says nothing about any other.
                        type: string
                    type: object
                  settings:
                    description: Its traffic and its rule.
                    properties:
                      of:
                        description: "The endpoint whose requests it gets. Its own name is that one's, with `-canary`."
                        type: string
                      rule:
                        description: "Promotes the canary or rolls it back, once there is enough evidence."
                        properties:
                          errorMargin:
                            default: 0.01
                            description: By how much its share of errors may be higher.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          feedbackMargin:
                            default: 0.05
                            description: By how much its share of bad feedback may be higher.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          needsFeedback:
                            default: true
                            description: "Without this, a canary may be promoted for its errors alone, before any feedback."
                            type: boolean
                        type: object
                      shadow:
                        default: false
                        description: Gives this version a copy of the endpoint's chats. Its answers are only recorded.
                        type: boolean
                      traffic:
                        default: 1
                        description: "The share of the endpoint's requests that this version gets, as a canary beside the current one."
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                    required:
                    - of
                    type: object
                  uid:
                    description: The uid of its ModelEndpoint.
                    type: string
                  version:
                    description: Its version.
                    type: string
                type: object
              checkpoint:
                description: The Artifact that `served` meant.
                type: string
              conditions:
                description: "Ready, and TagMoved while a registered model points elsewhere."
                items:
                  properties:
                    lastTransitionTime:
                      description: When the status last changed.
                      type: string
                    message:
                      description: "The cause, for people."
                      type: string
                    observedGeneration:
                      description: The generation of the spec that this is about.
                      type: integer
                    reason:
                      description: "The cause, as one word."
                      type: string
                    status:
                      description: "True, False or Unknown."
                      type: string
                    type:
                      description: What the condition is about.
                      type: string
                  required:
                  - status
                  - type
                  type: object
                type: array
              demand:
                description: The requests in flight that API servers have seen lately.
                items:
                  properties:
                    requests:
                      description: "Requests in flight, on average over a second. Any report keeps one replica."
                      type: integer
                    server:
                      description: The process that counted them.
                      type: string
                    until:
                      description: When it stops counting.
                      type: string
                  type: object
                type: array
              desiredReplicas:
                description: The replicas that its own requests and limits call for.
                type: integer
              history:
                description: The last ten changes. `forge serve status` has all.
                items:
                  properties:
                    at:
                      description: When it took effect.
                      type: string
                    by:
                      description: "A job, an API key, `kubectl`, `rule` or a tag."
                      type: string
                    checkpointId:
                      description: That version's checkpoint. A teacher alone has none.
                      type: string
                    event:
                      description: "`deployed`, `promoted` or `rolled_back`: the version then serves. `canary_started`, `canary_rolled_back` or `canary_removed`. `refused`, for a label's action that was not possible."
                      type: string
                    number:
                      description: Counts from 1.
                      type: integer
                    reason:
                      description: Why.
                      type: string
                    version:
                      description: The version that it is about.
                      type: string
                  type: object
                type: array
              message:
                description: "What it waits for, or why it cannot start."
                type: string
              nextSlot:
                description: "The current spec's place in a pool, until that takes over."
                properties:
                  answered:
                    description: Whether it has answered a probe.
                    type: boolean
                  base:
                    description: The name of that checkpoint's base model.
                    type: string
                  checkpoint:
                    description: The Artifact that it serves.
                    type: string
                  failure:
                    description: Why a replica cannot load it.
                    type: string
                  host:
                    description: The name of the pool's Deployment or process.
                    type: string
                  id:
                    description: Tells it from the pool's other slots.
                    type: string
                  spec:
                    description: The spec that it serves.
                    properties:
                      backend:
                        description: "`vllm` serves with that project's image. `hf_runtime`, the default, is Forge's engine."
                        pattern: ^(hf|hf_runtime|vllm)$
                        type: string
                      canary:
                        description: Makes it a canary or a shadow of another endpoint.
                        properties:
                          of:
                            description: "The endpoint whose requests it gets. Its own name is that one's, with `-canary`."
                            type: string
                          rule:
                            description: "Promotes the canary or rolls it back, once there is enough evidence."
                            properties:
                              errorMargin:
                                default: 0.01
                                description: By how much its share of errors may be higher.
                                maximum: 1.0
                                minimum: 0.0
                                type: number
                              feedbackMargin:
                                default: 0.05
                                description: By how much its share of bad feedback may be higher.
                                maximum: 1.0
                                minimum: 0.0
                                type: number
                              needsFeedback:
                                default: true
                                description: "Without this, a canary may be promoted for its errors alone, before any feedback."
                                type: boolean
                            type: object
                          shadow:
                            default: false
                            description: Gives this version a copy of the endpoint's chats. Its answers are only recorded.
                            type: boolean
                          traffic:
                            default: 1
                            description: "The share of the endpoint's requests that this version gets, as a canary beside the current one."
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                        required:
                        - of
                        type: object
                      capture:
                        description: "Keeps its chats, for `collect`. By default none are kept."
                        properties:
                          allow:
                            description: "Up to 1,000 values that are never masked. `@example.com` allows a whole domain."
                            items:
                              type: string
                            type: array
                          redact:
                            default: true
                            description: Masks personal data and secrets before anything is stored.
                            type: boolean
                          retention:
                            default: 30d
                            description: "How long a chat's text is kept, from `1m` to `400d`."
                            type: string
                          sampleRate:
                            default: 1
                            description: The share of chats to keep. A request's own `store` takes precedence.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                        type: object
                      change:
                        description: "Set by Forge: who asked for this version."
                        properties:
                          by:
                            description: "A job, an API key, `kubectl` or `rule`."
                            type: string
                          canaryUid:
                            description: The uid of the canary that was promoted.
                            type: string
                          event:
                            description: "`deployed`, `promoted` or `rolled_back`."
                            type: string
                          reason:
                            description: Why.
                            type: string
                          version:
                            description: The version that it is about. It says nothing about any other.
                            type: string
                        type: object
                      checkpoint:
                        description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id. Without one, the `fallback` answers everything."
                        type: string
                      deployment:
                        description: The deployment record that asked for it.
                        type: string
                      fallback:
                        description: The teacher that answers where the model fails or is unsure.
                        properties:
                          inputPrice:
                            description: "What you pay for a million of the teacher's input tokens, in US dollars."
                            minimum: 0.0
                            type: number
                          keyHeader:
                            description: "`api-key` or `x-api-key`: the header for that key. By default it is a bearer token."
                            pattern: ^(x-)?api-key$
                            type: string
                          minConfidence:
                            description: An answer with a lower probability goes to the teacher. By default only errors do.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          outputPrice:
                            description: The same for its output tokens.
                            minimum: 0.0
                            type: number
                          secret:
                            description: "The secret with the key for `url`, as its only variable."
                            type: string
                          teacher:
                            description: "A teacher that the administrator offers, or the model's name at `url`. Without it, `deploy` keeps the endpoint's teacher and its prices."
                            type: string
                          url:
                            description: The base URL of an OpenAI-compatible server of your own.
                            type: string
                        type: object
                      follow:
                        description: Moves to another checkpoint whenever the registered model's tag does.
                        type: boolean
                      image:
                        description: "Set by `deploy`: the installation's vLLM image with its digest. Any other image is not used."
                        type: string
                      jsonSchema:
                        description: "A JSON Schema, as JSON text of up to 65,536 characters, that each answer of a model on Forge's engine must follow."
                        type: string
                      maxReplicas:
                        default: 1
                        description: The maximum number of replicas. Local mode runs one at most.
                        minimum: 1.0
                        type: integer
                      minReplicas:
                        default: 1
                        description: "The minimum number of replicas. With 0, an idle endpoint stops until its next request."
                        minimum: 0.0
                        type: integer
                      pool:
                        description: "Endpoints with the same pool share one process and one copy of their base, and each has its own adapter."
                        pattern: "^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$"
                        type: string
                      precision:
                        description: "The dtype of the model. By default bf16 on a GPU that has it, and otherwise fp32."
                        enum:
                        - bf16
                        - fp32
                        type: string
                      quantize:
                        description: "`int8` runs a chat model in 8 bits on a CPU, which is faster and changes its answers a little. By default `none`."
                        enum:
                        - int8
                        - none
                        type: string
                      region:
                        description: "The region whose nodes it runs on, where nodes have the label `topology.kubernetes.io/region`."
                        pattern: "^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$"
                        type: string
                      resources:
                        description: What each replica needs from its machine.
                        properties:
                          cpu:
                            description: CPU cores.
                            minimum: 0.001
                            type: number
                          gpu:
                            description: The number of GPUs.
                            minimum: 0.0
                            type: integer
                          gpuType:
                            description: "The kind of GPU, such as A100. Without `gpu` it asks for one."
                            type: string
                          memoryGb:
                            description: "Memory, in GiB."
                            minimum: 0.01
                            type: number
                          nodes:
                            description: "How many machines run a `command` or `python` step together. Each gets the GPUs, memory and cores above."
                            maximum: 256.0
                            minimum: 1.0
                            type: integer
                          profile:
                            description: "On Kubernetes, one of the administrator's named Pod settings."
                            pattern: "^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$"
                            type: string
                          slurm:
                            description: "What it asks of Slurm, if it runs there."
                            properties:
                              account:
                                description: The account to charge.
                                pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                                type: string
                              partition:
                                description: "The partition, or several with commas between."
                                pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                                type: string
                            type: object
                          tags:
                            description: "Tags that the machine must all have. Only remote workers have tags, so the step waits for one."
                            items:
                              type: string
                            type: array
                        type: object
                      scaleDownAfter:
                        description: "How long a replica stays after it was last needed, from `1s` to `1d`. By default `5m`."
                        type: string
                      targetConcurrency:
                        description: "On a cluster, the requests in flight for each replica, above which another is added. By default 16."
                        minimum: 1.0
                        type: integer
                    type: object
                type: object
              observedGeneration:
                description: The generation of the spec that this status is about.
                type: integer
              phase:
                description: "ProvisioningWorker until the current spec is served, then Running, also when scaled to zero; Failed while it cannot start."
                enum:
                - Assigned
                - Blocked
                - Cancelled
                - Completed
                - Failed
                - Pending
                - ProvisioningWorker
                - Running
                - Skipped
                type: string
              previous:
                description: "The version before that, which a rollback brings back."
                properties:
                  backend:
                    description: "`vllm` serves with that project's image. `hf_runtime`, the default, is Forge's engine."
                    pattern: ^(hf|hf_runtime|vllm)$
                    type: string
                  canary:
                    description: Makes it a canary or a shadow of another endpoint.
                    properties:
                      of:
                        description: "The endpoint whose requests it gets. Its own name is that one's, with `-canary`."
                        type: string
                      rule:
                        description: "Promotes the canary or rolls it back, once there is enough evidence."
                        properties:
                          errorMargin:
                            default: 0.01
                            description: By how much its share of errors may be higher.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          feedbackMargin:
                            default: 0.05
                            description: By how much its share of bad feedback may be higher.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          needsFeedback:
                            default: true
                            description: "Without this, a canary may be promoted for its errors alone, before any feedback."
                            type: boolean
                        type: object
                      shadow:
                        default: false
                        description: Gives this version a copy of the endpoint's chats. Its answers are only recorded.
                        type: boolean
                      traffic:
                        default: 1
                        description: "The share of the endpoint's requests that this version gets, as a canary beside the current one."
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                    required:
                    - of
                    type: object
                  capture:
                    description: "Keeps its chats, for `collect`. By default none are kept."
                    properties:
                      allow:
                        description: "Up to 1,000 values that are never masked. `@example.com` allows a whole domain."
                        items:
                          type: string
                        type: array
                      redact:
                        default: true
                        description: Masks personal data and secrets before anything is stored.
                        type: boolean
                      retention:
                        default: 30d
                        description: "How long a chat's text is kept, from `1m` to `400d`."
                        type: string
                      sampleRate:
                        default: 1
                        description: The share of chats to keep. A request's own `store` takes precedence.
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                    type: object
                  change:
                    description: "Set by Forge: who asked for this version."
                    properties:
                      by:
                        description: "A job, an API key, `kubectl` or `rule`."
                        type: string
                      canaryUid:
                        description: The uid of the canary that was promoted.
                        type: string
                      event:
                        description: "`deployed`, `promoted` or `rolled_back`."
                        type: string
                      reason:
                        description: Why.
                        type: string
                      version:
                        description: The version that it is about. It says nothing about any other.
                        type: string
                    type: object
                  checkpoint:
                    description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id. Without one, the `fallback` answers everything."
                    type: string
                  deployment:
                    description: The deployment record that asked for it.
                    type: string
                  fallback:
                    description: The teacher that answers where the model fails or is unsure.
                    properties:
                      inputPrice:
                        description: "What you pay for a million of the teacher's input tokens, in US dollars."
                        minimum: 0.0
                        type: number
                      keyHeader:
                        description: "`api-key` or `x-api-key`: the header for that key. By default it is a bearer token."
                        pattern: ^(x-)?api-key$
                        type: string
                      minConfidence:
                        description: An answer with a lower probability goes to the teacher. By default only errors do.
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                      outputPrice:
                        description: The same for its output tokens.
                        minimum: 0.0
                        type: number
                      secret:
                        description: "The secret with the key for `url`, as its only variable."
                        type: string
                      teacher:
                        description: "A teacher that the administrator offers, or the model's name at `url`. Without it, `deploy` keeps the endpoint's teacher and its prices."
                        type: string
                      url:
                        description: The base URL of an OpenAI-compatible server of your own.
                        type: string
                    type: object
                  follow:
                    description: Moves to another checkpoint whenever the registered model's tag does.
                    type: boolean
                  image:
                    description: "Set by `deploy`: the installation's vLLM image with its digest. Any other image is not used."
                    type: string
                  jsonSchema:
                    description: "A JSON Schema, as JSON text of up to 65,536 characters, that each answer of a model on Forge's engine must follow."
                    type: string
                  maxReplicas:
                    default: 1
                    description: The maximum number of replicas. Local mode runs one at most.
                    minimum: 1.0
                    type: integer
                  minReplicas:
                    default: 1
                    description: "The minimum number of replicas. With 0, an idle endpoint stops until its next request."
                    minimum: 0.0
                    type: integer
                  pool:
                    description: "Endpoints with the same pool share one process and one copy of their base, and each has its own adapter."
                    pattern: "^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$"
                    type: string
                  precision:
                    description: "The dtype of the model. By default bf16 on a GPU that has it, and otherwise fp32."
                    enum:
                    - bf16
                    - fp32
                    type: string
                  quantize:
                    description: "`int8` runs a chat model in 8 bits on a CPU, which is faster and changes its answers a little. By default `none`."
                    enum:
                    - int8
                    - none
                    type: string
                  region:
                    description: "The region whose nodes it runs on, where nodes have the label `topology.kubernetes.io/region`."
                    pattern: "^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$"
                    type: string
                  resources:
                    description: What each replica needs from its machine.
                    properties:
                      cpu:
                        description: CPU cores.
                        minimum: 0.001
                        type: number
                      gpu:
                        description: The number of GPUs.
                        minimum: 0.0
                        type: integer
                      gpuType:
                        description: "The kind of GPU, such as A100. Without `gpu` it asks for one."
                        type: string
                      memoryGb:
                        description: "Memory, in GiB."
                        minimum: 0.01
                        type: number
                      nodes:
                        description: "How many machines run a `command` or `python` step together. Each gets the GPUs, memory and cores above."
                        maximum: 256.0
                        minimum: 1.0
                        type: integer
                      profile:
                        description: "On Kubernetes, one of the administrator's named Pod settings."
                        pattern: "^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$"
                        type: string
                      slurm:
                        description: "What it asks of Slurm, if it runs there."
                        properties:
                          account:
                            description: The account to charge.
                            pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                            type: string
                          partition:
                            description: "The partition, or several with commas between."
                            pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                            type: string
                        type: object
                      tags:
                        description: "Tags that the machine must all have. Only remote workers have tags, so the step waits for one."
                        items:
                          type: string
                        type: array
                    type: object
                  scaleDownAfter:
                    description: "How long a replica stays after it was last needed, from `1s` to `1d`. By default `5m`."
                    type: string
                  targetConcurrency:
                    description: "On a cluster, the requests in flight for each replica, above which another is added. By default 16."
                    minimum: 1.0
                    type: integer
                type: object
              refused:
                description: Whether the current spec cannot even be tried.
                type: boolean
              resolved:
                description: "What a registered model meant when the spec first named it, or with `follow` means now."
                properties:
                  checkpoint:
                    description: The Artifact that it meant.
                    type: string
                  model:
                    description: As the spec names it.
                    type: string
                type: object
              served:
                description: "The last spec that came up, to which a failed deploy step goes back."
                properties:
                  backend:
                    description: "`vllm` serves with that project's image. `hf_runtime`, the default, is Forge's engine."
                    pattern: ^(hf|hf_runtime|vllm)$
                    type: string
                  canary:
                    description: Makes it a canary or a shadow of another endpoint.
                    properties:
                      of:
                        description: "The endpoint whose requests it gets. Its own name is that one's, with `-canary`."
                        type: string
                      rule:
                        description: "Promotes the canary or rolls it back, once there is enough evidence."
                        properties:
                          errorMargin:
                            default: 0.01
                            description: By how much its share of errors may be higher.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          feedbackMargin:
                            default: 0.05
                            description: By how much its share of bad feedback may be higher.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          needsFeedback:
                            default: true
                            description: "Without this, a canary may be promoted for its errors alone, before any feedback."
                            type: boolean
                        type: object
                      shadow:
                        default: false
                        description: Gives this version a copy of the endpoint's chats. Its answers are only recorded.
                        type: boolean
                      traffic:
                        default: 1
                        description: "The share of the endpoint's requests that this version gets, as a canary beside the current one."
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                    required:
                    - of
                    type: object
                  capture:
                    description: "Keeps its chats, for `collect`. By default none are kept."
                    properties:
                      allow:
                        description: "Up to 1,000 values that are never masked. `@example.com` allows a whole domain."
                        items:
                          type: string
                        type: array
                      redact:
                        default: true
                        description: Masks personal data and secrets before anything is stored.
                        type: boolean
                      retention:
                        default: 30d
                        description: "How long a chat's text is kept, from `1m` to `400d`."
                        type: string
                      sampleRate:
                        default: 1
                        description: The share of chats to keep. A request's own `store` takes precedence.
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                    type: object
                  change:
                    description: "Set by Forge: who asked for this version."
                    properties:
                      by:
                        description: "A job, an API key, `kubectl` or `rule`."
                        type: string
                      canaryUid:
                        description: The uid of the canary that was promoted.
                        type: string
                      event:
                        description: "`deployed`, `promoted` or `rolled_back`."
                        type: string
                      reason:
                        description: Why.
                        type: string
                      version:
                        description: The version that it is about. It says nothing about any other.
                        type: string
                    type: object
                  checkpoint:
                    description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id. Without one, the `fallback` answers everything."
                    type: string
                  deployment:
                    description: The deployment record that asked for it.
                    type: string
                  fallback:
                    description: The teacher that answers where the model fails or is unsure.
                    properties:
                      inputPrice:
                        description: "What you pay for a million of the teacher's input tokens, in US dollars."
                        minimum: 0.0
                        type: number
                      keyHeader:
                        description: "`api-key` or `x-api-key`: the header for that key. By default it is a bearer token."
                        pattern: ^(x-)?api-key$
                        type: string
                      minConfidence:
                        description: An answer with a lower probability goes to the teacher. By default only errors do.
                        maximum: 1.0
                        minimum: 0.0
                        type: number
                      outputPrice:
                        description: The same for its output tokens.
                        minimum: 0.0
                        type: number
                      secret:
                        description: "The secret with the key for `url`, as its only variable."
                        type: string
                      teacher:
                        description: "A teacher that the administrator offers, or the model's name at `url`. Without it, `deploy` keeps the endpoint's teacher and its prices."
                        type: string
                      url:
                        description: The base URL of an OpenAI-compatible server of your own.
                        type: string
                    type: object
                  follow:
                    description: Moves to another checkpoint whenever the registered model's tag does.
                    type: boolean
                  image:
                    description: "Set by `deploy`: the installation's vLLM image with its digest. Any other image is not used."
                    type: string
                  jsonSchema:
                    description: "A JSON Schema, as JSON text of up to 65,536 characters, that each answer of a model on Forge's engine must follow."
                    type: string
                  maxReplicas:
                    default: 1
                    description: The maximum number of replicas. Local mode runs one at most.
                    minimum: 1.0
                    type: integer
                  minReplicas:
                    default: 1
                    description: "The minimum number of replicas. With 0, an idle endpoint stops until its next request."
                    minimum: 0.0
                    type: integer
                  pool:
                    description: "Endpoints with the same pool share one process and one copy of their base, and each has its own adapter."
                    pattern: "^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$"
                    type: string
                  precision:
                    description: "The dtype of the model. By default bf16 on a GPU that has it, and otherwise fp32."
                    enum:
                    - bf16
                    - fp32
                    type: string
                  quantize:
                    description: "`int8` runs a chat model in 8 bits on a CPU, which is faster and changes its answers a little. By default `none`."
                    enum:
                    - int8
                    - none
                    type: string
                  region:
                    description: "The region whose nodes it runs on, where nodes have the label `topology.kubernetes.io/region`."
                    pattern: "^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$"
                    type: string
                  resources:
                    description: What each replica needs from its machine.
                    properties:
                      cpu:
                        description: CPU cores.
                        minimum: 0.001
                        type: number
                      gpu:
                        description: The number of GPUs.
                        minimum: 0.0
                        type: integer
                      gpuType:
                        description: "The kind of GPU, such as A100. Without `gpu` it asks for one."
                        type: string
                      memoryGb:
                        description: "Memory, in GiB."
                        minimum: 0.01
                        type: number
                      nodes:
                        description: "How many machines run a `command` or `python` step together. Each gets the GPUs, memory and cores above."
                        maximum: 256.0
                        minimum: 1.0
                        type: integer
                      profile:
                        description: "On Kubernetes, one of the administrator's named Pod settings."
                        pattern: "^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$"
                        type: string
                      slurm:
                        description: "What it asks of Slurm, if it runs there."
                        properties:
                          account:
                            description: The account to charge.
                            pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                            type: string
                          partition:
                            description: "The partition, or several with commas between."
                            pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                            type: string
                        type: object
                      tags:
                        description: "Tags that the machine must all have. Only remote workers have tags, so the step waits for one."
                        items:
                          type: string
                        type: array
                    type: object
                  scaleDownAfter:
                    description: "How long a replica stays after it was last needed, from `1s` to `1d`. By default `5m`."
                    type: string
                  targetConcurrency:
                    description: "On a cluster, the requests in flight for each replica, above which another is added. By default 16."
                    minimum: 1.0
                    type: integer
                type: object
              slot:
                description: "Its place in a pool, to which `address` leads."
                properties:
                  answered:
                    description: Whether it has answered a probe.
                    type: boolean
                  base:
                    description: The name of that checkpoint's base model.
                    type: string
                  checkpoint:
                    description: The Artifact that it serves.
                    type: string
                  failure:
                    description: Why a replica cannot load it.
                    type: string
                  host:
                    description: The name of the pool's Deployment or process.
                    type: string
                  id:
                    description: Tells it from the pool's other slots.
                    type: string
                  spec:
                    description: The spec that it serves.
                    properties:
                      backend:
                        description: "`vllm` serves with that project's image. `hf_runtime`, the default, is Forge's engine."
                        pattern: ^(hf|hf_runtime|vllm)$
                        type: string
                      canary:
                        description: Makes it a canary or a shadow of another endpoint.
                        properties:
                          of:
                            description: "The endpoint whose requests it gets. Its own name is that one's, with `-canary`."
                            type: string
                          rule:
                            description: "Promotes the canary or rolls it back, once there is enough evidence."
                            properties:
                              errorMargin:
                                default: 0.01
                                description: By how much its share of errors may be higher.
                                maximum: 1.0
                                minimum: 0.0
                                type: number
                              feedbackMargin:
                                default: 0.05
                                description: By how much its share of bad feedback may be higher.
                                maximum: 1.0
                                minimum: 0.0
                                type: number
                              needsFeedback:
                                default: true
                                description: "Without this, a canary may be promoted for its errors alone, before any feedback."
                                type: boolean
                            type: object
                          shadow:
                            default: false
                            description: Gives this version a copy of the endpoint's chats. Its answers are only recorded.
                            type: boolean
                          traffic:
                            default: 1
                            description: "The share of the endpoint's requests that this version gets, as a canary beside the current one."
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                        required:
                        - of
                        type: object
                      capture:
                        description: "Keeps its chats, for `collect`. By default none are kept."
                        properties:
                          allow:
                            description: "Up to 1,000 values that are never masked. `@example.com` allows a whole domain."
                            items:
                              type: string
                            type: array
                          redact:
                            default: true
                            description: Masks personal data and secrets before anything is stored.
                            type: boolean
                          retention:
                            default: 30d
                            description: "How long a chat's text is kept, from `1m` to `400d`."
                            type: string
                          sampleRate:
                            default: 1
                            description: The share of chats to keep. A request's own `store` takes precedence.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                        type: object
                      change:
                        description: "Set by Forge: who asked for this version."
                        properties:
                          by:
                            description: "A job, an API key, `kubectl` or `rule`."
                            type: string
                          canaryUid:
                            description: The uid of the canary that was promoted.
                            type: string
                          event:
                            description: "`deployed`, `promoted` or `rolled_back`."
                            type: string
                          reason:
                            description: Why.
                            type: string
                          version:
                            description: The version that it is about. It says nothing about any other.
                            type: string
                        type: object
                      checkpoint:
                        description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id. Without one, the `fallback` answers everything."
                        type: string
                      deployment:
                        description: The deployment record that asked for it.
                        type: string
                      fallback:
                        description: The teacher that answers where the model fails or is unsure.
                        properties:
                          inputPrice:
                            description: "What you pay for a million of the teacher's input tokens, in US dollars."
                            minimum: 0.0
                            type: number
                          keyHeader:
                            description: "`api-key` or `x-api-key`: the header for that key. By default it is a bearer token."
                            pattern: ^(x-)?api-key$
                            type: string
                          minConfidence:
                            description: An answer with a lower probability goes to the teacher. By default only errors do.
                            maximum: 1.0
                            minimum: 0.0
                            type: number
                          outputPrice:
                            description: The same for its output tokens.
                            minimum: 0.0
                            type: number
                          secret:
                            description: "The secret with the key for `url`, as its only variable."
                            type: string
                          teacher:
                            description: "A teacher that the administrator offers, or the model's name at `url`. Without it, `deploy` keeps the endpoint's teacher and its prices."
                            type: string
                          url:
                            description: The base URL of an OpenAI-compatible server of your own.
                            type: string
                        type: object
                      follow:
                        description: Moves to another checkpoint whenever the registered model's tag does.
                        type: boolean
                      image:
                        description: "Set by `deploy`: the installation's vLLM image with its digest. Any other image is not used."
                        type: string
                      jsonSchema:
                        description: "A JSON Schema, as JSON text of up to 65,536 characters, that each answer of a model on Forge's engine must follow."
                        type: string
                      maxReplicas:
                        default: 1
                        description: The maximum number of replicas. Local mode runs one at most.
                        minimum: 1.0
                        type: integer
                      minReplicas:
                        default: 1
                        description: "The minimum number of replicas. With 0, an idle endpoint stops until its next request."
                        minimum: 0.0
                        type: integer
                      pool:
                        description: "Endpoints with the same pool share one process and one copy of their base, and each has its own adapter."
                        pattern: "^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$"
                        type: string
                      precision:
                        description: "The dtype of the model. By default bf16 on a GPU that has it, and otherwise fp32."
                        enum:
                        - bf16
                        - fp32
                        type: string
                      quantize:
                        description: "`int8` runs a chat model in 8 bits on a CPU, which is faster and changes its answers a little. By default `none`."
                        enum:
                        - int8
                        - none
                        type: string
                      region:
                        description: "The region whose nodes it runs on, where nodes have the label `topology.kubernetes.io/region`."
                        pattern: "^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$"
                        type: string
                      resources:
                        description: What each replica needs from its machine.
                        properties:
                          cpu:
                            description: CPU cores.
                            minimum: 0.001
                            type: number
                          gpu:
                            description: The number of GPUs.
                            minimum: 0.0
                            type: integer
                          gpuType:
                            description: "The kind of GPU, such as A100. Without `gpu` it asks for one."
                            type: string
                          memoryGb:
                            description: "Memory, in GiB."
                            minimum: 0.01
                            type: number
                          nodes:
                            description: "How many machines run a `command` or `python` step together. Each gets the GPUs, memory and cores above."
                            maximum: 256.0
                            minimum: 1.0
                            type: integer
                          profile:
                            description: "On Kubernetes, one of the administrator's named Pod settings."
                            pattern: "^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$"
                            type: string
                          slurm:
                            description: "What it asks of Slurm, if it runs there."
                            properties:
                              account:
                                description: The account to charge.
                                pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                                type: string
                              partition:
                                description: "The partition, or several with commas between."
                                pattern: "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$"
                                type: string
                            type: object
                          tags:
                            description: "Tags that the machine must all have. Only remote workers have tags, so the step waits for one."
                            items:
                              type: string
                            type: array
                        type: object
                      scaleDownAfter:
                        description: "How long a replica stays after it was last needed, from `1s` to `1d`. By default `5m`."
                        type: string
                      targetConcurrency:
                        description: "On a cluster, the requests in flight for each replica, above which another is added. By default 16."
                        minimum: 1.0
                        type: integer
                    type: object
                type: object
              url:
                description: The OpenAI base URL for clients. It takes an API key.
                type: string
              version:
                description: Names all that shapes the answers of `served`.
                type: string
            type: object
            description: What Forge reports.
        type: object
        description: "A served checkpoint: a Deployment, a Service and a disruption budget, which a pool shares."
        required:
        - spec
        x-kubernetes-validations:
        - rule: "self.metadata.name.matches('^[a-z]([-a-z0-9]{0,48}[a-z0-9])?$')"
          message: "the name must start with a letter, and hold at most 50 letters, digits and '-'"
    served: true
    storage: true
    subresources:
      status: {}
