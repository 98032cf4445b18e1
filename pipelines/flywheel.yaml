# Learns from an endpoint's traffic. The endpoint must exist, with `capture` and a `fallback` teacher:
#   forge submit deploy name=support 'capture={}' 'fallback={"teacher": "big"}'
# `forge pipeline apply` or kubectl starts the schedule; `forge run` does one round now.
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: flywheel
spec:
  description: Trains a classifier on an endpoint's traffic every night, and starts a canary if it beats production
  schedule: {cron: "0 2 * * *", timeZone: UTC}
  deadline: 12h
  params:
    endpoint: {type: string, default: support, description: The endpoint that your application calls.}
    since: {type: string, default: 30d, description: How far back its traffic is collected.}
    model: {type: string, default: all-minilm-l6-v2, description: The encoder.}
    method: {type: string, default: head, description: "`head`, or `full` to fine-tune the encoder too."}
    target_accuracy: {type: number, default: 0.98, minimum: 0, maximum: 1, description: What the model and the teacher are to reach together.}
    max_escalated: {type: number, default: 0.5, minimum: 0, maximum: 1, description: The largest share of requests that may still go to the teacher.}
    traffic: {type: number, default: 0.1, minimum: 0, maximum: 1, description: The canary's share of requests.}
  steps:
    - id: collect
      uses: collect
      params: {endpoint: $(params.endpoint), since: $(params.since), validation_fraction: 0.1}
    - id: audit
      uses: audit
      in: {dataset: $(steps.collect.outputs.dataset)}
    - id: distill
      uses: distill
      in: {dataset: $(steps.audit.outputs.dataset)}
    - id: train
      uses: train
      in: {dataset: $(steps.distill.outputs.dataset)}
      params: {model: $(params.model), method: $(params.method)}
    # Both models answer the validation rows, whose prompts no round has trained on.
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params:
        baseline: endpoint://$(params.endpoint)
        baseline_optional: true
        target_accuracy: $(params.target_accuracy)
    - id: deploy
      uses: deploy
      # While the teacher answers alone, there is no model to beat.
      when: >-
        has(steps.evaluate.result.escalation)
        && steps.evaluate.result.escalation.escalated <= params.max_escalated
        && (!has(steps.evaluate.result.baseline_model) || steps.evaluate.result.differences.accuracy.difference > 0)
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params:
        name: $(params.endpoint)
        traffic: $(params.traffic)
        fallback: {min_confidence: $(steps.evaluate.result.escalation.threshold)}
        rule: {}
