# Generated from the Java types by `./regenerate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: workers.forge.nexa.dev
spec:
  group: forge.nexa.dev
  names:
    kind: Worker
    plural: workers
    shortNames:
    - fgworker
    singular: worker
    categories:
    - forge
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.ready
      name: Ready
      priority: 0
      type: boolean
    - jsonPath: .spec.remote.id
      name: Remote
      priority: 0
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.message
      name: Message
      priority: 0
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              queues:
                description: The queues that it takes jobs from. By default only `default`.
                items:
                  type: string
                type: array
              remote:
                description: Set by the API server for a machine that registered itself. Such a Worker has no Pod.
                properties:
                  agent:
                    description: "Whether it runs Forge's own agent, as `forge worker` does."
                    type: boolean
                  gpuMemoryGb:
                    description: "The memory of each GPU, in GiB."
                    type: number
                  gpuName:
                    description: "Its GPU, as the driver names it."
                    type: string
                  id:
                    description: The `worker_id` that it goes by.
                    type: string
                  stages:
                    description: The stages that it does.
                    items:
                      type: string
                    type: array
                  tags:
                    description: Words by which jobs can ask for it.
                    items:
                      type: string
                    type: array
                  version:
                    description: The version of its software.
                    type: string
                required:
                - id
                type: object
              resources:
                description: "What its Pod gets, or what a remote machine has. It takes jobs that ask for no more."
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
            type: object
            description: What is asked for.
          status:
            properties:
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
              message:
                description: Why it is not.
                type: string
              observedGeneration:
                description: The generation of the spec that this status is about.
                type: integer
              presence:
                description: Whether a remote machine is there.
                enum:
                - Dead
                - Draining
                - Offline
                - Online
                type: string
              ready:
                description: Whether it is up.
                type: boolean
            type: object
            description: What Forge reports.
        type: object
        description: A warm Pod or a remote machine that takes its tenant's jobs one after another.
        required:
        - spec
        x-kubernetes-validations:
        - rule: self.metadata.name.size() <= 63
          message: the name must be at most 63 characters long
    served: true
    storage: true
    subresources:
      status: {}
