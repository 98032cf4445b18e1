# Each row has a text as its prompt and a JSON object as its response. On your own files:
#   forge run extraction.yaml -p data=train.jsonl -p held_out=test.jsonl
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: extraction
spec:
  description: Learns to turn a text into JSON, scores each field, and is served if it beats its base
  params:
    data: {type: string, default: "sample://extraction/train.jsonl"}
    held_out: {type: string, default: "sample://extraction/held-out.jsonl"}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 3, minimum: 1}
    max_new_tokens: {type: integer, default: 80, minimum: 1, description: Room for the longest answer.}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
    question:
      type: string
      description: A prompt to try on the endpoint, in the form of the training rows.
      default: |-
        Reply with one JSON object with the keys order (a string, or null), item, quantity and request (refund, replace or cancel).

        Two of the plant pots in order 48213 are cracked. Can you send new ones?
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
        metrics: [json_valid, json_match, field_accuracy]
        max_new_tokens: $(params.max_new_tokens)
    - id: deploy
      uses: deploy
      when: steps.evaluate.result.scores.json_match > steps.evaluate.result.base_scores.json_match
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize), sample_prompt: $(params.question)}
