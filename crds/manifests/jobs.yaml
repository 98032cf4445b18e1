# Generated from the Java types by `./regenerate`.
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
              concurrency:
                description: "Limits on how many of the tenant's jobs run at once, each shared by all that name it."
                items:
                  properties:
                    limit:
                      description: "By default 1, which makes it a mutex."
                      minimum: 1.0
                      type: integer
                    name:
                      description: Any text.
                      type: string
                  required:
                  - name
                  type: object
                type: array
              delay:
                description: "How long it waits before it may start, as in `90s`, `15m` or `1h30m`."
                type: string
              expireAfter:
                description: How long after its end the resource is deleted. Its history stays.
                type: string
              forEach:
                description: "Does the work once for each item of a list, which it sees as `$(item)`."
                properties:
                  items:
                    description: "A list, a reference to one, or the id of an artifact that is a JSON list or JSON Lines."
                    x-kubernetes-preserve-unknown-fields: true
                  parallelism:
                    description: How many items may be under way at once. By default 100.
                    maximum: 10000.0
                    minimum: 1.0
                    type: integer
                  tolerate:
                    description: "How many items may fail, each with null for a result. By default none."
                    minimum: 0.0
                    type: integer
                required:
                - items
                type: object
              gracePeriod:
                description: The time between that signal and the kill. By default 30s.
                type: string
              image:
                description: The container image of a command on a cluster.
                type: string
              in:
                additionalProperties:
                  type: string
                description: "Inputs by name: an artifact id or a URI."
                type: object
              maxAge:
                description: How long after its creation an attempt may still begin. Work that waits longer fails as Expired.
                type: string
              metadata:
                additionalProperties:
                  type: string
                description: "Your own notes, which its log records and webhooks carry."
                type: object
              onFailure:
                description: "Work that follows if it fails after all retries, and sees the outcome as `$(item)`."
                properties:
                  cache:
                    description: Whether an earlier identical job's result may be reused. For a handler the default is false.
                    type: boolean
                  image:
                    description: The container image of a command on a cluster.
                    type: string
                  in:
                    additionalProperties:
                      type: string
                    description: Inputs by name.
                    type: object
                  params:
                    description: "The stage's parameters, in snake_case."
                    x-kubernetes-preserve-unknown-fields: true
                  pipeline:
                    description: "What `uses: pipeline` runs."
                    properties:
                      file:
                        description: "With the CLI only: a pipeline file, relative to this one."
                        type: string
                      name:
                        description: A stored pipeline.
                        pattern: "^[a-z0-9]([-a-z0-9.]{0,61}[a-z0-9])?$"
                        type: string
                      spec:
                        description: "A pipeline's whole spec, instead of a stored one."
                        x-kubernetes-preserve-unknown-fields: true
                      version:
                        description: A version of it. By default it is taken as it is when the step starts.
                        type: string
                    type: object
                  queue:
                    description: The queue that it waits in. By default `default`.
                    type: string
                  resources:
                    description: What it needs from its machine.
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
                  retry:
                    description: When and how often a failure is tried again. By default only lost attempts are.
                    properties:
                      backoff:
                        description: The wait before the first retry. By default 10s.
                        type: string
                      factor:
                        description: What each wait is multiplied by to give the next. By default 2.
                        maximum: 1000.0
                        minimum: 1.0
                        type: number
                      fatalExitCodes:
                        description: Exit codes that are never retried.
                        items:
                          type: integer
                        type: array
                      jitter:
                        description: Whether up to half of each wait is left out at random. The default is true.
                        type: boolean
                      limit:
                        description: How many times a failure is tried again. By default 3.
                        maximum: 50.0
                        minimum: 0.0
                        type: integer
                      maxBackoff:
                        description: "The longest wait. By default 1h, or `backoff` if that is longer."
                        type: string
                      retryWhen:
                        description: "A CEL expression over `reason`, `exitCode`, `attempt` and `message`. If it is false, the failure is final."
                        type: string
                    type: object
                  scheduler:
                    description: "`slurm`, or `local` or `k8s`, which both mean wherever Forge itself runs. The default is the installation's."
                    pattern: ^(local|k8s|slurm)$
                    type: string
                  secrets:
                    description: "The tenant's secrets, whose variables it gets."
                    items:
                      type: string
                    type: array
                  timeout:
                    description: How long an attempt may run before it is sent SIGTERM.
                    type: string
                  uses:
                    description: The stage. A variant may leave it out.
                    type: string
                type: object
              onSuccess:
                description: "Work that follows if it completes, and sees the outcome as `$(item)`."
                properties:
                  cache:
                    description: Whether an earlier identical job's result may be reused. For a handler the default is false.
                    type: boolean
                  image:
                    description: The container image of a command on a cluster.
                    type: string
                  in:
                    additionalProperties:
                      type: string
                    description: Inputs by name.
                    type: object
                  params:
                    description: "The stage's parameters, in snake_case."
                    x-kubernetes-preserve-unknown-fields: true
                  pipeline:
                    description: "What `uses: pipeline` runs."
                    properties:
                      file:
                        description: "With the CLI only: a pipeline file, relative to this one."
                        type: string
                      name:
                        description: A stored pipeline.
                        pattern: "^[a-z0-9]([-a-z0-9.]{0,61}[a-z0-9])?$"
                        type: string
                      spec:
                        description: "A pipeline's whole spec, instead of a stored one."
                        x-kubernetes-preserve-unknown-fields: true
                      version:
                        description: A version of it. By default it is taken as it is when the step starts.
                        type: string
                    type: object
                  queue:
                    description: The queue that it waits in. By default `default`.
                    type: string
                  resources:
                    description: What it needs from its machine.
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
                  retry:
                    description: When and how often a failure is tried again. By default only lost attempts are.
                    properties:
                      backoff:
                        description: The wait before the first retry. By default 10s.
                        type: string
                      factor:
                        description: What each wait is multiplied by to give the next. By default 2.
                        maximum: 1000.0
                        minimum: 1.0
                        type: number
                      fatalExitCodes:
                        description: Exit codes that are never retried.
                        items:
                          type: integer
                        type: array
                      jitter:
                        description: Whether up to half of each wait is left out at random. The default is true.
                        type: boolean
                      limit:
                        description: How many times a failure is tried again. By default 3.
                        maximum: 50.0
                        minimum: 0.0
                        type: integer
                      maxBackoff:
                        description: "The longest wait. By default 1h, or `backoff` if that is longer."
                        type: string
                      retryWhen:
                        description: "A CEL expression over `reason`, `exitCode`, `attempt` and `message`. If it is false, the failure is final."
                        type: string
                    type: object
                  scheduler:
                    description: "`slurm`, or `local` or `k8s`, which both mean wherever Forge itself runs. The default is the installation's."
                    pattern: ^(local|k8s|slurm)$
                    type: string
                  secrets:
                    description: "The tenant's secrets, whose variables it gets."
                    items:
                      type: string
                    type: array
                  timeout:
                    description: How long an attempt may run before it is sent SIGTERM.
                    type: string
                  uses:
                    description: The stage. A variant may leave it out.
                    type: string
                type: object
              params:
                description: "The stage's parameters, in snake_case."
                x-kubernetes-preserve-unknown-fields: true
                type: object
              paused:
                description: "While true, no attempt begins."
                type: boolean
              pipeline:
                description: "What `uses: pipeline` runs."
                properties:
                  file:
                    description: "With the CLI only: a pipeline file, relative to this one."
                    type: string
                  name:
                    description: A stored pipeline.
                    pattern: "^[a-z0-9]([-a-z0-9.]{0,61}[a-z0-9])?$"
                    type: string
                  spec:
                    description: "A pipeline's whole spec, instead of a stored one."
                    x-kubernetes-preserve-unknown-fields: true
                  version:
                    description: A version of it. By default it is taken as it is when the step starts.
                    type: string
                type: object
              priority:
                description: "Among its tenant's waiting jobs, the lowest number goes first. By default 0."
                type: integer
              queue:
                description: The queue that it waits in. By default `default`.
                type: string
              rateLimits:
                description: "Limits on how often the tenant's attempts start, each shared by all that name it."
                items:
                  properties:
                    limit:
                      description: The maximum number of starts within any window of length `per`.
                      minimum: 1.0
                      type: integer
                    name:
                      description: Any text.
                      type: string
                    per:
                      description: "A duration, as in `1s` or `1m`."
                      type: string
                  required:
                  - limit
                  - name
                  - per
                  type: object
                type: array
              resources:
                description: What the job needs from its machine.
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
              retry:
                description: When and how often a failure is tried again. By default only lost attempts are.
                properties:
                  backoff:
                    description: The wait before the first retry. By default 10s.
                    type: string
                  factor:
                    description: What each wait is multiplied by to give the next. By default 2.
                    maximum: 1000.0
                    minimum: 1.0
                    type: number
                  fatalExitCodes:
                    description: Exit codes that are never retried.
                    items:
                      type: integer
                    type: array
                  jitter:
                    description: Whether up to half of each wait is left out at random. The default is true.
                    type: boolean
                  limit:
                    description: How many times a failure is tried again. By default 3.
                    maximum: 50.0
                    minimum: 0.0
                    type: integer
                  maxBackoff:
                    description: "The longest wait. By default 1h, or `backoff` if that is longer."
                    type: string
                  retryWhen:
                    description: "A CEL expression over `reason`, `exitCode`, `attempt` and `message`. If it is false, the failure is final."
                    type: string
                type: object
              scheduler:
                description: "`slurm`, or `local` or `k8s`, which both mean wherever Forge itself runs. The default is the installation's."
                pattern: ^(local|k8s|slurm)$
                type: string
              secrets:
                description: "The tenant's secrets, whose variables the job gets."
                items:
                  type: string
                type: array
              shards:
                description: "Spreads a generate, a distill or a predict over this many jobs, and merges their rows."
                maximum: 256.0
                minimum: 1.0
                type: integer
              timeout:
                description: How long an attempt may run before it is sent SIGTERM.
                type: string
              uses:
                description: "The stage, such as `train` or `command`. The reference lists them all."
                type: string
                enum:
                - generate
                - audit
                - distill
                - train
                - evaluate
                - deploy
                - predict
                - collect
                - batch
                - command
                - register
                - promote
                - publish
                - python
                - java
                - pipeline
                - preview
                - edit
                - core.registry.promote
                - core.registry.register
                - runners.eval
                - runners.serve
                - runners.train
              values:
                description: "Set by Forge in a fan-out: what its references to the run's parameters and steps stand for."
                x-kubernetes-preserve-unknown-fields: true
                type: object
              webhooks:
                description: URLs that are notified when it ends.
                items:
                  properties:
                    events:
                      description: "The events to send: completed, failed or cancelled. By default all."
                      items:
                        type: string
                      type: array
                    secret:
                      description: The tenant's secret that holds the signing key.
                      type: string
                    url:
                      description: Where the event is posted.
                      type: string
                  required:
                  - secret
                  - url
                  type: object
                type: array
              within:
                description: "Set by Forge: the `parallelism` of the runs that it is a part of."
                items:
                  properties:
                    limit:
                      description: "By default 1, which makes it a mutex."
                      minimum: 1.0
                      type: integer
                    name:
                      description: Any text.
                      type: string
                  required:
                  - name
                  type: object
                type: array
            required:
            - uses
            type: object
            description: What is asked for.
            x-kubernetes-validations:
            - rule: self == oldSelf || (has(self.cache) == has(oldSelf.cache) && (!has(self.cache) || self.cache == oldSelf.cache) && has(self.cacheHint) == has(oldSelf.cacheHint) && (!has(self.cacheHint) || self.cacheHint == oldSelf.cacheHint) && has(self.concurrency) == has(oldSelf.concurrency) && (!has(self.concurrency) || self.concurrency == oldSelf.concurrency) && has(self.delay) == has(oldSelf.delay) && (!has(self.delay) || self.delay == oldSelf.delay) && has(self.expireAfter) == has(oldSelf.expireAfter) && (!has(self.expireAfter) || self.expireAfter == oldSelf.expireAfter) && has(self.forEach) == has(oldSelf.forEach) && (!has(self.forEach) || self.forEach == oldSelf.forEach) && has(self.gracePeriod) == has(oldSelf.gracePeriod) && (!has(self.gracePeriod) || self.gracePeriod == oldSelf.gracePeriod) && has(self.image) == has(oldSelf.image) && (!has(self.image) || self.image == oldSelf.image) && has(self.__in__) == has(oldSelf.__in__) && (!has(self.__in__) || self.__in__ == oldSelf.__in__) && has(self.maxAge) == has(oldSelf.maxAge) && (!has(self.maxAge) || self.maxAge == oldSelf.maxAge) && has(self.metadata) == has(oldSelf.metadata) && (!has(self.metadata) || self.metadata == oldSelf.metadata) && has(self.onFailure) == has(oldSelf.onFailure) && (!has(self.onFailure) || self.onFailure == oldSelf.onFailure) && has(self.onSuccess) == has(oldSelf.onSuccess) && (!has(self.onSuccess) || self.onSuccess == oldSelf.onSuccess) && has(self.params) == has(oldSelf.params) && (!has(self.params) || self.params == oldSelf.params) && has(self.pipeline) == has(oldSelf.pipeline) && (!has(self.pipeline) || self.pipeline == oldSelf.pipeline) && has(self.priority) == has(oldSelf.priority) && (!has(self.priority) || self.priority == oldSelf.priority) && has(self.queue) == has(oldSelf.queue) && (!has(self.queue) || self.queue == oldSelf.queue) && has(self.rateLimits) == has(oldSelf.rateLimits) && (!has(self.rateLimits) || self.rateLimits == oldSelf.rateLimits) && has(self.resources) == has(oldSelf.resources) && (!has(self.resources) || self.resources == oldSelf.resources) && has(self.retry) == has(oldSelf.retry) && (!has(self.retry) || self.retry == oldSelf.retry) && has(self.scheduler) == has(oldSelf.scheduler) && (!has(self.scheduler) || self.scheduler == oldSelf.scheduler) && has(self.secrets) == has(oldSelf.secrets) && (!has(self.secrets) || self.secrets == oldSelf.secrets) && has(self.shards) == has(oldSelf.shards) && (!has(self.shards) || self.shards == oldSelf.shards) && has(self.timeout) == has(oldSelf.timeout) && (!has(self.timeout) || self.timeout == oldSelf.timeout) && has(self.uses) == has(oldSelf.uses) && (!has(self.uses) || self.uses == oldSelf.uses) && has(self.values) == has(oldSelf.values) && (!has(self.values) || self.values == oldSelf.values) && has(self.webhooks) == has(oldSelf.webhooks) && (!has(self.webhooks) || self.webhooks == oldSelf.webhooks) && has(self.within) == has(oldSelf.within) && (!has(self.within) || self.within == oldSelf.within))
              message: only cancel and paused can change
              messageExpression: "(has(self.cache) == has(oldSelf.cache) && (!has(self.cache) || self.cache == oldSelf.cache) ? '' : 'cache ') + (has(self.cacheHint) == has(oldSelf.cacheHint) && (!has(self.cacheHint) || self.cacheHint == oldSelf.cacheHint) ? '' : 'cacheHint ') + (has(self.concurrency) == has(oldSelf.concurrency) && (!has(self.concurrency) || self.concurrency == oldSelf.concurrency) ? '' : 'concurrency ') + (has(self.delay) == has(oldSelf.delay) && (!has(self.delay) || self.delay == oldSelf.delay) ? '' : 'delay ') + (has(self.expireAfter) == has(oldSelf.expireAfter) && (!has(self.expireAfter) || self.expireAfter == oldSelf.expireAfter) ? '' : 'expireAfter ') + (has(self.forEach) == has(oldSelf.forEach) && (!has(self.forEach) || self.forEach == oldSelf.forEach) ? '' : 'forEach ') + (has(self.gracePeriod) == has(oldSelf.gracePeriod) && (!has(self.gracePeriod) || self.gracePeriod == oldSelf.gracePeriod) ? '' : 'gracePeriod ') + (has(self.image) == has(oldSelf.image) && (!has(self.image) || self.image == oldSelf.image) ? '' : 'image ') + (has(self.__in__) == has(oldSelf.__in__) && (!has(self.__in__) || self.__in__ == oldSelf.__in__) ? '' : 'in ') + (has(self.maxAge) == has(oldSelf.maxAge) && (!has(self.maxAge) || self.maxAge == oldSelf.maxAge) ? '' : 'maxAge ') + (has(self.metadata) == has(oldSelf.metadata) && (!has(self.metadata) || self.metadata == oldSelf.metadata) ? '' : 'metadata ') + (has(self.onFailure) == has(oldSelf.onFailure) && (!has(self.onFailure) || self.onFailure == oldSelf.onFailure) ? '' : 'onFailure ') + (has(self.onSuccess) == has(oldSelf.onSuccess) && (!has(self.onSuccess) || self.onSuccess == oldSelf.onSuccess) ? '' : 'onSuccess ') + (has(self.params) == has(oldSelf.params) && (!has(self.params) || self.params == oldSelf.params) ? '' : 'params ') + (has(self.pipeline) == has(oldSelf.pipeline) && (!has(self.pipeline) || self.pipeline == oldSelf.pipeline) ? '' : 'pipeline ') + (has(self.priority) == has(oldSelf.priority) && (!has(self.priority) || self.priority == oldSelf.priority) ? '' : 'priority ') + (has(self.queue) == has(oldSelf.queue) && (!has(self.queue) || self.queue == oldSelf.queue) ? '' : 'queue ') + (has(self.rateLimits) == has(oldSelf.rateLimits) && (!has(self.rateLimits) || self.rateLimits == oldSelf.rateLimits) ? '' : 'rateLimits ') + (has(self.resources) == has(oldSelf.resources) && (!has(self.resources) || self.resources == oldSelf.resources) ? '' : 'resources ') + (has(self.retry) == has(oldSelf.retry) && (!has(self.retry) || self.retry == oldSelf.retry) ? '' : 'retry ') + (has(self.scheduler) == has(oldSelf.scheduler) && (!has(self.scheduler) || self.scheduler == oldSelf.scheduler) ? '' : 'scheduler ') + (has(self.secrets) == has(oldSelf.secrets) && (!has(self.secrets) || self.secrets == oldSelf.secrets) ? '' : 'secrets ') + (has(self.shards) == has(oldSelf.shards) && (!has(self.shards) || self.shards == oldSelf.shards) ? '' : 'shards ') + (has(self.timeout) == has(oldSelf.timeout) && (!has(self.timeout) || self.timeout == oldSelf.timeout) ? '' : 'timeout ') + (has(self.uses) == has(oldSelf.uses) && (!has(self.uses) || self.uses == oldSelf.uses) ? '' : 'uses ') + (has(self.values) == has(oldSelf.values) && (!has(self.values) || self.values == oldSelf.values) ? '' : 'values ') + (has(self.webhooks) == has(oldSelf.webhooks) && (!has(self.webhooks) || self.webhooks == oldSelf.webhooks) ? '' : 'webhooks ') + (has(self.within) == has(oldSelf.within) && (!has(self.within) || self.within == oldSelf.within) ? '' : 'within ') + 'cannot change; only cancel and paused can'"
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
                      - BackendNeeded
                      - BudgetExceeded
                      - Cancelled
                      - CodeFailed
                      - CommandFailed
                      - ConditionError
                      - DeadlineExceeded
                      - DiskFull
                      - EndpointFailed
                      - Evicted
                      - Expired
                      - GpuUnavailable
                      - ImagePullFailed
                      - InputMissing
                      - InternalError
                      - InvalidData
                      - InvalidOutput
                      - InvalidSpec
                      - ModelUnavailable
                      - NodeFailed
                      - OutOfMemory
                      - PodDeleted
                      - PodRefused
                      - Preempted
                      - PublishFailed
                      - QuotaExceeded
                      - SecretMissing
                      - StartTimeout
                      - StepFailed
                      - StuckTerminating
                      - TeacherFailed
                      - Timeout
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
                    startedAt:
                      description: When it was claimed.
                      type: string
                    usage:
                      description: What it consumed.
                      properties:
                        coreHours:
                          description: "CPU cores times hours, for work without a GPU."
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
              exhausted:
                description: Whether it failed because it had no retries left.
                type: boolean
              images:
                additionalProperties:
                  type: string
                description: "On a cluster: the images that decide its result, each with its digest if that is known."
                type: object
              inputs:
                additionalProperties:
                  type: string
                description: The Artifact that each input resolved to.
                type: object
              message:
                description: "Why it failed, or what it waits for."
                type: string
              models:
                additionalProperties:
                  type: string
                description: "The commit that each parameter with a Hub model resolved to, as `OWNER/NAME@COMMIT`."
                type: object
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
              readyAt:
                description: "While it waits for a delay, a backoff or a slot: the time from which it may start."
                type: string
              reason:
                description: Why it failed.
                enum:
                - BackendNeeded
                - BudgetExceeded
                - Cancelled
                - CodeFailed
                - CommandFailed
                - ConditionError
                - DeadlineExceeded
                - DiskFull
                - EndpointFailed
                - Evicted
                - Expired
                - GpuUnavailable
                - ImagePullFailed
                - InputMissing
                - InternalError
                - InvalidData
                - InvalidOutput
                - InvalidSpec
                - ModelUnavailable
                - NodeFailed
                - OutOfMemory
                - PodDeleted
                - PodRefused
                - Preempted
                - PublishFailed
                - QuotaExceeded
                - SecretMissing
                - StartTimeout
                - StepFailed
                - StuckTerminating
                - TeacherFailed
                - Timeout
                - TrainingDiverged
                - Unschedulable
                - WorkerFailed
                - WorkerLost
                - fault
                type: string
              result:
                description: What the stage reported.
                x-kubernetes-preserve-unknown-fields: true
              retries:
                description: How many of its failed attempts Forge has chosen to follow with another.
                type: integer
              startedAt:
                description: When a job that has parts instead of attempts began to make them.
                type: string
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
