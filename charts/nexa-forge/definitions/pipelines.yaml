# Generated from the Java types by `./regenerate`.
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
              deadline:
                description: "How long a run may take, after which its steps are cancelled and it fails."
                type: string
              description:
                description: What the pipeline is for.
                type: string
              expireAfter:
                description: How long after its end the resource is deleted. Its history stays.
                type: string
              finally:
                description: "Steps that run after all the others, however those ended."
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
                    fallback:
                      description: "Work that takes its place if it fails after all retries, and sees the failure as `$(item)`."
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
                      description: What the step needs from its machine.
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
                      description: "The tenant's secrets, whose variables the step gets."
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
                    variants:
                      additionalProperties:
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
                      description: "Other ways to do it, by name, of which a run may choose one."
                      type: object
                    when:
                      description: A CEL expression over `params` and `steps`. The step is skipped if it is false.
                      type: string
                  required:
                  - id
                  - uses
                  type: object
                type: array
              metadata:
                additionalProperties:
                  type: string
                description: "Your own notes, which its log records and webhooks carry."
                type: object
              mlflow:
                description: An MLflow server that each run is reported to when it ends.
                properties:
                  experiment:
                    description: "The experiment, which is created if it is missing. By default the project, or else the pipeline's name."
                    type: string
                  secret:
                    description: "The tenant's secret with `MLFLOW_TRACKING_TOKEN`, or with `MLFLOW_TRACKING_USERNAME` and `MLFLOW_TRACKING_PASSWORD`."
                    type: string
                  url:
                    description: The tracking server's URL.
                    type: string
                required:
                - url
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
              outputs:
                additionalProperties:
                  type: string
                description: "The run's outputs, each a reference to a step's. The default is as for `result`."
                type: object
              parallelism:
                description: "How many of a run's jobs may run at once, those of its fan-outs and pipeline steps included."
                minimum: 1.0
                type: integer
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
                    maxLength:
                      description: The maximum length of a string or a list.
                      minimum: 0.0
                      type: integer
                    maximum:
                      description: The maximum value.
                      type: number
                    minLength:
                      description: The minimum length of a string or a list.
                      minimum: 0.0
                      type: integer
                    minimum:
                      description: The minimum value.
                      type: number
                    pattern:
                      description: "A regular expression, in RE2 syntax, that a whole text must match."
                      type: string
                    required:
                      description: "False lets a run leave out one that has no default, which is then null."
                      type: boolean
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
              project:
                description: Groups its runs with others.
                pattern: "^[a-z0-9]([-a-z0-9.]{0,61}[a-z0-9])?$"
                type: string
              result:
                description: "The run's result, which may hold references. As a step of another, a pipeline has its last step's by default."
                x-kubernetes-preserve-unknown-fields: true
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
                    fallback:
                      description: "Work that takes its place if it fails after all retries, and sees the failure as `$(item)`."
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
                      description: What the step needs from its machine.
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
                      description: "The tenant's secrets, whose variables the step gets."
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
                    variants:
                      additionalProperties:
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
                      description: "Other ways to do it, by name, of which a run may choose one."
                      type: object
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
              version:
                description: "Your name for this version of the pipeline, such as `v1.2.0`."
                pattern: "^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$"
                type: string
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
              version:
                description: The version under which the spec is kept.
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
