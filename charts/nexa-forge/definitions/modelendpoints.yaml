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
              checkpoint:
                description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id."
                type: string
              deployment:
                description: The deployment record that asked for it.
                type: string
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
            required:
            - checkpoint
            type: object
            description: What is asked for.
            x-kubernetes-validations:
            - rule: self.maxReplicas >= self.minReplicas
              message: maxReplicas must be at least minReplicas
          status:
            properties:
              address:
                description: "Where the gateway reaches the model, while something answers there."
                type: string
              checkpoint:
                description: The Artifact that `served` meant.
                type: string
              conditions:
                description: Ready.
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
                      checkpoint:
                        description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id."
                        type: string
                      deployment:
                        description: The deployment record that asked for it.
                        type: string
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
                    required:
                    - checkpoint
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
              refused:
                description: Whether the current spec cannot even be tried.
                type: boolean
              resolved:
                description: What a registered model meant when the spec first named it.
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
                  checkpoint:
                    description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id."
                    type: string
                  deployment:
                    description: The deployment record that asked for it.
                    type: string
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
                required:
                - checkpoint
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
                      checkpoint:
                        description: "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id."
                        type: string
                      deployment:
                        description: The deployment record that asked for it.
                        type: string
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
                    required:
                    - checkpoint
                    type: object
                type: object
              url:
                description: The OpenAI base URL for clients. It takes an API key.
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
