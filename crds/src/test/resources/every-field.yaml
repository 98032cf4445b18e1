apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata: {name: every-field, labels: {team: a}}
spec:
  project: fuzz
  version: v1
  deadline: 2h
  parallelism: 3
  budgetUsd: 5
  expireAfter: 1d
  metadata: {owner: a}
  schedule: {cron: "0 3 * * *", timeZone: Europe/Paris}
  webhooks: [{url: "https://example.com/hook", secret: hook}]
  mlflow: {url: "https://mlflow.example.com", experiment: routers, secret: mlflow}
  params:
    data: {type: string, default: "sample://support/train.csv", pattern: '.*\.csv', minLength: 1, maxLength: 80}
    epochs: {type: integer, default: 2, minimum: 1, maximum: 9, enum: [1, 2]}
    ranks: {type: array, default: [4, 16]}
  steps:
    - &work
      id: a
      uses: command
      in: {rows: $(params.data)}
      params: {command: [sh, -c, "echo $(params.epochs)"], env: {A: b}}
      image: busybox
      secrets: [vendor]
      retry: {limit: 5, backoff: 10s, maxBackoff: 10m, factor: 2, jitter: true, retryWhen: "exitCode != 2", fatalExitCodes: [3]}
      delay: 1s
      timeout: 30m
      gracePeriod: 5s
      maxAge: 1h
      priority: -1
      concurrency: [{name: warehouse, limit: 4}]
      rateLimits: [{name: vendor, limit: 100, per: 1m}]
      fallback: {uses: command, params: {command: [mirror]}}
      onFailure: {uses: command, params: {command: [page, $(item.error)]}}
    - {<<: *work, id: b, after: [a], when: "steps.a.result.rows > params.epochs"}
    - {id: audit, uses: audit, in: {dataset: "s3://bucket/rows.csv"}, params: {columns: {prompt: text}}}
    - {id: distill, uses: distill, shards: 2, params: {teacher: smollm2-135m-instruct}, in: {dataset: $(steps.audit.outputs.dataset)}}
    - id: train
      uses: train
      forEach: {items: $(params.ranks), parallelism: 2, tolerate: 1}
      in: {dataset: $(steps.audit.outputs.dataset)}
      params: {model: smollm2-135m-instruct, lora_rank: $(item)}
      resources: {gpu: 1, gpuType: A100, memoryGb: 16, cpu: 2}
      variants:
        smoke: {params: {epochs: 1}, timeout: 10m}
    - {id: named, uses: pipeline, pipeline: {name: fine-tune, version: v2}, params: {epochs: 3}}
    - id: inline
      uses: pipeline
      pipeline:
        spec:
          steps: [{id: a, uses: command, params: {command: [x]}}]
    - {id: python, uses: python, params: {handler: "steps.main", arguments: {n: 1}, requirements: [numpy]}}
    - {id: java, uses: java, params: {step: tidy, arguments: {n: 1}}}
    - {id: register, uses: register, in: {checkpoint: "$(steps.train.outputs.checkpoint[0])"}, params: {name: router}}
    - {id: publish, uses: publish, in: {checkpoint: "$(steps.train.outputs.checkpoint[0])"}, params: {to: "hf://acme/router"}, secrets: [hub]}
    - {id: promote, uses: promote, params: {name: router, version: 1, tag: production}}
  finally:
    - {id: tidy, uses: command, params: {command: [release, $(steps.a.status)]}}
  onSuccess: {uses: command, params: {command: [cheer]}}
  result: {rows: $(steps.a.result.rows)}
  outputs: {dataset: $(steps.audit.outputs.dataset)}
