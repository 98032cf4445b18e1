# `forge pipeline apply` or kubectl starts the schedule; `forge run` does one night now. Point `data` at a URI, which
# each run reads afresh. On a night with no new data the training comes from the cache, and nothing is promoted.
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: nightly-retraining
spec:
  description: Retrains every night, and promotes and serves the new model only if it beats the promoted one
  schedule: {cron: "0 2 * * *", timeZone: UTC}
  deadline: 12h
  params:
    data: {type: string, default: "sample://support/train.csv"}
    held_out: {type: string, default: "sample://support/held-out.csv"}
    prompt: {type: string, default: text, description: The column with the user's text.}
    response: {type: string, default: category, description: The column with the answer.}
    name: {type: string, default: nightly, description: The model's name in the registry.}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 2, minimum: 1}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: audit
      uses: audit
      in: {dataset: $(params.data), against: $(params.held_out)}
      params:
        columns: &columns
          prompt: $(params.prompt)
          response: $(params.response)
    - id: distill
      uses: distill
      in: {dataset: $(steps.audit.outputs.dataset)}
    - id: train
      uses: train
      in: {dataset: $(steps.distill.outputs.dataset)}
      params: {model: $(params.model), epochs: $(params.epochs)}
    # The promoted model is scored again, as the held-out rows may have changed since its night.
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint), dataset: $(params.held_out)}
      params: {quantize: $(params.quantize), columns: *columns, baseline: $(params.name)@production, baseline_optional: true}
    - id: register
      uses: register
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params:
        name: $(params.name)
        meta: {scores: $(steps.evaluate.result.scores)}
    - id: promote
      uses: promote
      # With nothing promoted yet there is no baseline, and any score wins.
      when: >-
        !has(steps.evaluate.result.baseline_model)
        || steps.evaluate.result.differences.exact_match.difference > 0
      params: {name: $(params.name), version: $(steps.register.result.version), tag: production}
    # It serves whichever model has the tag, so a deployment that failed is made up for the next night.
    - id: deploy
      uses: deploy
      in: {checkpoint: $(params.name)@production}
      params: {quantize: $(params.quantize)}
