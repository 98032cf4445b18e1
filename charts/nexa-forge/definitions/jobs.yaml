# Generated from the Java types by `mvn verify -Dregenerate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: jobs.forge.nexa.dev
spec:
  group: forge.nexa.dev
  names:
    kind: Job
    plural: jobs
    shortNames:
    - fgjob
    singular: job
    categories:
    - forge
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.uses
      name: Uses
      priority: 0
      type: string
    - jsonPath: .status.phase
      name: Phase
      priority: 0
      type: string
    - jsonPath: .status.reason
      name: Reason
      priority: 0
      type: string
    - jsonPath: .status.costUsd
      name: Cost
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
              cache:
                description: Whether an earlier identical job's result may be reused. The default is true.
                type: boolean
              cacheHint:
                description: Any text. Changing it keeps the job from matching earlier ones.
                type: string
              cancel:
                description: Set to true to stop the job.
                type: boolean
              image:
                description: The container image of a command on a cluster.
                type: string
              in:
                additionalProperties:
                  type: string
                description: "Inputs by name: an artifact id or a URI."
                type: object
              params:
                description: "The stage's parameters, in snake_case."
                x-kubernetes-preserve-unknown-fields: true
                type: object
              resources:
                description: What the job needs from its machine.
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
            required:
            - uses
            type: object
            description: What is asked for.
            x-kubernetes-validations:
            - rule: has(self.cache) == has(oldSelf.cache) && (!has(self.cache) || self.cache == oldSelf.cache)
              message: cache cannot change; only cancel can
            - rule: has(self.cacheHint) == has(oldSelf.cacheHint) && (!has(self.cacheHint) || self.cacheHint == oldSelf.cacheHint)
              message: cacheHint cannot change; only cancel can
            - rule: has(self.image) == has(oldSelf.image) && (!has(self.image) || self.image == oldSelf.image)
              message: image cannot change; only cancel can
            - rule: has(self.__in__) == has(oldSelf.__in__) && (!has(self.__in__) || self.__in__ == oldSelf.__in__)
              message: in cannot change; only cancel can
            - rule: has(self.params) == has(oldSelf.params) && (!has(self.params) || self.params == oldSelf.params)
              message: params cannot change; only cancel can
            - rule: has(self.resources) == has(oldSelf.resources) && (!has(self.resources) || self.resources == oldSelf.resources)
              message: resources cannot change; only cancel can
            - rule: has(self.secrets) == has(oldSelf.secrets) && (!has(self.secrets) || self.secrets == oldSelf.secrets)
              message: secrets cannot change; only cancel can
            - rule: has(self.uses) == has(oldSelf.uses) && (!has(self.uses) || self.uses == oldSelf.uses)
              message: uses cannot change; only cancel can
            - rule: '!has(oldSelf.cancel) || !oldSelf.cancel || (has(self.cancel) && self.cancel)'
              message: cancelling cannot be undone
          status:
            properties:
              attempts:
                description: "Its tries, oldest first."
                items:
                  properties:
                    claimedBy:
                      description: The agent process that claimed it. No other may work on it.
                      type: string
                    costUsd:
                      description: "What it cost, in US dollars."
                      type: string
                    createdAt:
                      description: When the operator opened it.
                      type: string
                    exitCode:
                      description: The exit code of a command.
                      type: integer
                    finishedAt:
                      description: When it ended.
                      type: string
                    message:
                      description: "The cause, for people."
                      type: string
                    number:
                      description: Counts from 1.
                      type: integer
                    outcome:
                      description: "Completed, Failed or Cancelled, once it has ended."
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
                    reason:
                      description: Why it failed.
                      enum:
                      - BudgetExceeded
                      - Cancelled
                      - CommandFailed
                      - ConditionError
                      - EndpointFailed
                      - Evicted
                      - GpuUnavailable
                      - ImagePullFailed
                      - InputMissing
                      - InternalError
                      - InvalidData
                      - InvalidOutput
                      - InvalidSpec
                      - ModelUnavailable
                      - OutOfMemory
                      - PodDeleted
                      - PodRefused
                      - Preempted
                      - QuotaExceeded
                      - SecretMissing
                      - StartTimeout
                      - StepFailed
                      - StuckTerminating
                      - TeacherFailed
                      - TrainingDiverged
                      - Unschedulable
                      - WorkerFailed
                      - WorkerLost
                      - fault
                      type: string
                    remote:
                      description: Set where its Worker is a remote machine.
                      properties:
                        agent:
                          description: Whether it runs Forge's own agent.
                          type: boolean
                        artifactsUri:
                          description: Where it says that it put the job's files.
                          type: string
                        gpuType:
                          description: Their kind.
                          type: string
                        gpus:
                          description: How many GPUs it has.
                          type: integer
                        logsUri:
                          description: Where it says that it put the job's log.
                          type: string
                        workerId:
                          description: The `worker_id` that the machine goes by.
                          type: string
                      type: object
                    resources:
                      description: What the attempt was given.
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
                    startedAt:
                      description: When it was claimed.
                      type: string
                    usage:
                      description: What it consumed.
                      properties:
                        coreHours:
                          description: "Processor cores times hours, for work without a GPU."
                          type: number
                        durationSec:
                          description: Seconds of work.
                          type: number
                        gpuHours:
                          description: GPUs times hours.
                          type: number
                        gpuType:
                          description: The kind of GPU used.
                          type: string
                        rowsProcessed:
                          description: Rows that were read.
                          type: integer
                        samplesEvaluated:
                          description: Samples that were scored.
                          type: integer
                        tokensGenerated:
                          description: Tokens that a teacher wrote.
                          type: integer
                        tokensUsed:
                          description: Tokens that a model read or trained on.
                          type: integer
                      type: object
                    worker:
                      description: "The Worker that it was assigned to, if it has no Pod of its own."
                      type: string
                  type: object
                type: array
              cacheKey:
                description: "The hash of the definition, the code's version, the inputs and the model."
                type: string
              cachedFrom:
                description: The earlier Job whose result was reused.
                type: string
              completedAt:
                description: When it ended.
                type: string
              conditions:
                description: Succeeded and Finished.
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
              costUsd:
                description: "The sum of its attempts' costs, in US dollars."
                type: string
              inputs:
                additionalProperties:
                  type: string
                description: The Artifact that each input resolved to.
                type: object
              message:
                description: "Why it failed, or what it waits for."
                type: string
              observedGeneration:
                description: The generation of the spec that this status is about.
                type: integer
              outputs:
                additionalProperties:
                  type: string
                description: The Artifact of each output.
                type: object
              phase:
                description: Where the job stands.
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
              progress:
                description: "How far it has come, at most 30 seconds ago."
                properties:
                  activity:
                    description: What the step is doing.
                    type: string
                  done:
                    description: Units finished.
                    type: integer
                  loss:
                    description: The latest training loss.
                    type: number
                  secondsLeft:
                    description: An estimate of the time left.
                    type: integer
                  tokensPerSecond:
                    description: Tokens a second so far.
                    type: number
                  total:
                    description: "Units in all, or 0 where that is not known."
                    type: integer
                  unit:
                    description: What is counted.
                    type: string
                type: object
              reason:
                description: Why it failed.
                enum:
                - BudgetExceeded
                - Cancelled
                - CommandFailed
                - ConditionError
                - EndpointFailed
                - Evicted
                - GpuUnavailable
                - ImagePullFailed
                - InputMissing
                - InternalError
                - InvalidData
                - InvalidOutput
                - InvalidSpec
                - ModelUnavailable
                - OutOfMemory
                - PodDeleted
                - PodRefused
                - Preempted
                - QuotaExceeded
                - SecretMissing
                - StartTimeout
                - StepFailed
                - StuckTerminating
                - TeacherFailed
                - TrainingDiverged
                - Unschedulable
                - WorkerFailed
                - WorkerLost
                - fault
                type: string
              result:
                description: What the stage reported.
                x-kubernetes-preserve-unknown-fields: true
              unreadableInput:
                description: "Why Forge cannot read an input, which leaves the job to a remote worker that can."
                type: string
            type: object
            description: What Forge reports.
        type: object
        description: "One step of a run, or one piece of work on its own."
        required:
        - spec
        x-kubernetes-validations:
        - rule: self.metadata.name.size() <= 63
          message: the name must be at most 63 characters long
    served: true
    storage: true
    subresources:
      status: {}
