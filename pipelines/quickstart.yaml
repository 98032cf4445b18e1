# Teaches a small model to sort an online shop's support messages, and serves it.
#   ./forge run pipelines/quickstart.yaml
# On your own files:
#   ./forge run pipelines/quickstart.yaml -p data=train.csv -p held_out=test.csv -p prompt=text -p response=label
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: quickstart
spec:
  description: Sorts support messages into categories, and serves the model
  params:
    data: {type: string, default: "sample://support/train.csv"}
    held_out: {type: string, default: "sample://support/held-out.csv"}
    prompt: {type: string, default: text, description: The column with the message.}
    response: {type: string, default: category, description: The column with the answer.}
    epochs: {type: integer, default: 2, minimum: 1}
    question: {type: string, default: "My parcel was due on Monday and it still has not turned up."}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: audit
      uses: audit
      in:
        dataset: $(params.data)
        against: $(params.held_out)
      params:
        columns: &columns
          prompt: $(params.prompt)
          response: $(params.response)
    - id: distill
      uses: distill
      in:
        dataset: $(steps.audit.outputs.dataset)
    - id: train
      uses: train
      in:
        dataset: $(steps.distill.outputs.dataset)
      params:
        model: smollm2-135m-instruct
        epochs: $(params.epochs)
    - id: evaluate
      uses: evaluate
      in:
        checkpoint: $(steps.train.outputs.checkpoint)
        dataset: $(params.held_out)
      params:
        quantize: $(params.quantize)
        columns: *columns
    - id: deploy
      uses: deploy
      when: steps.evaluate.result.scores.exact_match > steps.evaluate.result.base_scores.exact_match
      in:
        checkpoint: $(steps.train.outputs.checkpoint)
      params:
        quantize: $(params.quantize)
        sample_prompt: $(params.question)
