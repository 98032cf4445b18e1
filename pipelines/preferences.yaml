# Each row has a `prompt`, a `chosen` answer and a `rejected` one. On your own files:
#   forge run preferences.yaml -p data=train.jsonl -p held_out=test.jsonl
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: preferences
spec:
  description: Learns from pairs of a better and a worse answer with DPO, and is served if it ranks new pairs better than its base
  params:
    data: {type: string, default: "sample://preferences/train.jsonl"}
    held_out: {type: string, default: "sample://preferences/held-out.jsonl"}
    model: {type: string, default: smollm2-135m-instruct, description: A model that already chats. It may be a checkpoint of yours.}
    epochs: {type: integer, default: 3, minimum: 1}
    question: {type: string, default: "The lamp I ordered arrived with a bent shade."}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: train
      uses: train
      in: {dataset: $(params.data)}
      params: {model: $(params.model), objective: dpo, epochs: $(params.epochs)}
    # The baseline is the model that training started from. For a checkpoint, that is not its base.
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint), dataset: $(params.held_out)}
      params: {quantize: $(params.quantize), metrics: [preference_accuracy], baseline: $(params.model)}
    - id: deploy
      uses: deploy
      when: steps.evaluate.result.scores.preference_accuracy > steps.evaluate.result.base_scores.preference_accuracy
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize), sample_prompt: $(params.question)}
