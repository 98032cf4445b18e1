# Generated from the Java types by `mvn verify -Dregenerate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: pipelines.forge.nexa.dev
spec:
  group: forge.nexa.dev
  names:
    kind: Pipeline
    plural: pipelines
    shortNames:
    - fgpipeline
    singular: pipeline
    categories:
    - forge
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.lastRun
      name: Last run
      priority: 0
      type: string
    - jsonPath: .status.lastRunPhase
      name: Phase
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
              budgetUsd:
                description: Stops a run's jobs once it has cost this many US dollars.
                maximum: 1.0E12
                minimum: 0.0
                type: number
              description:
                description: What the pipeline is for.
                type: string
              params:
                additionalProperties:
                  properties:
                    default:
                      description: "The value where a run sets none. Without it, every run must set one."
                      x-kubernetes-preserve-unknown-fields: true
                    description:
                      description: What it is for.
                      type: string
                    enum:
                      description: "The only values allowed, as a list."
                      x-kubernetes-preserve-unknown-fields: true
                    maximum:
                      description: The greatest number allowed.
                      type: number
                    minimum:
                      description: The least number allowed.
                      type: number
                    type:
                      description: The type of its values.
                      enum:
                      - array
                      - boolean
                      - integer
                      - number
                      - object
                      - string
                      type: string
                  required:
                  - type
                  type: object
                description: Parameters by name.
                type: object
              schedule:
                description: "Starts runs at set times, and then none when it is applied."
                properties:
                  cron:
                    description: "Minute, hour, day of the month, month and day of the week, as in `30 2 * * MON-FRI`; or `@hourly`, `@daily`, `@weekly`, `@monthly` or `@yearly`."
                    type: string
                  every:
                    description: "An interval instead of `cron`, as in `90s`, `15m`, `1h30m` or `7d`. It counts from when the schedule was set."
                    type: string
                  missed:
                    description: "Which of the times that passed while Forge was down get a run: the Latest (the default), All, or none (Skip)."
                    enum:
                    - All
                    - Latest
                    - Skip
                    type: string
                  overlap:
                    description: "What happens if the last scheduled run is still going: Skip (the default) this time, Wait for it, Replace it, or Allow both."
                    enum:
                    - Allow
                    - Replace
                    - Skip
                    - Wait
                    type: string
                  suspend:
                    description: Starts nothing while true. Times that pass meanwhile are not made up for.
                    type: boolean
                  timeZone:
                    description: "The zone of `cron`'s times, as in `Europe/Paris`. By default UTC."
                    type: string
                type: object
              steps:
                description: The steps.
                items:
                  properties:
                    after:
                      description: "Steps to wait for, besides those referred to. The default is the step above."
                      items:
                        type: string
                      type: array
                    backend:
                      description: "What trains or serves: `hf` or `hf_runtime`, which both name Forge's engine, or on a cluster `axolotl` or `vllm`."
                      pattern: ^(hf|hf_runtime|axolotl|vllm)$
                      type: string
                    cache:
                      description: Whether an earlier identical step's result may be reused. The default is true.
                      type: boolean
                    cacheHint:
                      description: Any text. Changing it makes the step run again.
                      type: string
                    id:
                      description: The step's name within the pipeline.
                      pattern: "^[A-Za-z]([-_A-Za-z0-9]{0,61}[A-Za-z0-9])?$"
                      type: string
                    image:
                      description: The container image of a command step on a cluster.
                      type: string
                    in:
                      additionalProperties:
                        type: string
                      description: "Inputs by name: a reference, an artifact id or a URI; with the CLI also a path."
                      type: object
                    params:
                      description: "The stage's parameters, in snake_case."
                      x-kubernetes-preserve-unknown-fields: true
                      type: object
                    resources:
                      description: What the step needs from its machine.
                      properties:
                        cpu:
                          description: Processor cores.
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
                    scheduler:
                      description: "`local` or `k8s`, which both mean wherever Forge itself runs."
                      pattern: ^(local|k8s)$
                      type: string
                    secrets:
                      description: "The tenant's secrets, whose variables the step gets."
                      items:
                        type: string
                      type: array
                    uses:
                      description: "The stage: generate, audit, distill, train, evaluate, deploy, command, register or promote."
                      type: string
                      enum:
                      - generate
                      - audit
                      - distill
                      - train
                      - evaluate
                      - deploy
                      - command
                      - register
                      - promote
                      - core.registry.promote
                      - core.registry.register
                      - runners.eval
                      - runners.serve
                      - runners.train
                    when:
                      description: A CEL expression over `params` and `steps`. The step is skipped if it is false.
                      type: string
                  required:
                  - id
                  - uses
                  type: object
                type: array
                minItems: 1
                x-kubernetes-list-type: map
                x-kubernetes-list-map-keys:
                - id
              trigger:
                description: "Whether applying a new spec starts a run (OnApply, the default) or not (Manual)."
                enum:
                - Manual
                - OnApply
                type: string
            required:
            - steps
            type: object
            description: What is asked for.
          status:
            properties:
              conditions:
                description: Ready says whether the spec is valid; Succeeded and Finished follow the latest run.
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
              lastRun:
                description: "The run that the latest spec, or the schedule, started."
                type: string
              lastRunPhase:
                description: That run's phase.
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
              message:
                description: "What is wrong with the spec, or how the run ended."
                type: string
              observedGeneration:
                description: The generation of the spec that this status is about.
                type: integer
              schedule:
                description: How far its schedule has come.
                properties:
                  last:
                    description: The time that the latest run was started for.
                    type: string
                  next:
                    description: The first time that has been neither run nor passed over.
                    type: string
                  times:
                    description: The times that this status is about. Other ones start afresh.
                    type: string
                type: object
              specHash:
                description: A hash of the spec that the latest run was started for.
                type: string
            type: object
            description: What Forge reports.
        type: object
        description: "Steps and typed parameters. Applying it starts one run for each new spec, unless its trigger is Manual."
        required:
        - spec
        x-kubernetes-validations:
        - rule: self.metadata.name.size() <= 63
          message: the name must be at most 63 characters long
    served: true
    storage: true
    subresources:
      status: {}
