# Each row is a chat in OpenAI's form, with its `tools`. On your own files:
#   forge run tool-calling.yaml -p data=train.jsonl -p held_out=test.jsonl
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: tool-calling
spec:
  description: Learns which tool to call, with which arguments, and when to call none, and is served if it beats its base
  params:
    data: {type: string, default: "sample://tools/train.jsonl"}
    held_out: {type: string, default: "sample://tools/held-out.jsonl"}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 3, minimum: 1}
    max_new_tokens: {type: integer, default: 80, minimum: 1, description: Room for the longest answer.}
    group_by: {type: string, required: false, description: A column whose values get scores of their own.}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: train
      uses: train
      in: {dataset: $(params.data)}
      params: {model: $(params.model), epochs: $(params.epochs)}
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint), dataset: $(params.held_out)}
      params:
        quantize: $(params.quantize)
        metrics: [tool_match]
        max_new_tokens: $(params.max_new_tokens)
        group_by: $(params.group_by)
    - id: deploy
      uses: deploy
      when: steps.evaluate.result.scores.tool_match > steps.evaluate.result.base_scores.tool_match
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize)}
