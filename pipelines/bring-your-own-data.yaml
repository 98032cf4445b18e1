# Usual layouts, such as question and answer or a list of messages, are recognised. For others, name the columns:
#   forge run bring-your-own-data.yaml -p data=tickets.csv -p prompt=text -p response=team
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: bring-your-own-data
spec:
  description: Audits one file of yours, trains on most of it, scores on the rest and serves the model
  params:
    data: {type: string, default: "sample://support/chats.csv", description: The file with the examples.}
    prompt: {type: string, required: false, description: The column with the user's text.}
    response: {type: string, required: false, description: The column with the answer.}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 2, minimum: 1}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: audit
      uses: audit
      in: {dataset: $(params.data)}
      params:
        columns: {prompt: $(params.prompt), response: $(params.response)}
    - id: distill
      uses: distill
      in: {dataset: $(steps.audit.outputs.dataset)}
      params: {validation_fraction: 0.15}
    - id: train
      uses: train
      in: {dataset: $(steps.distill.outputs.dataset)}
      params: {model: $(params.model), epochs: $(params.epochs)}
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize)}
    - id: deploy
      uses: deploy
      when: steps.evaluate.result.scores.token_f1 > steps.evaluate.result.base_scores.token_f1
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize)}
