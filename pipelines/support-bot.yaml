# Personal data and secrets in the chats are replaced with placeholders before the model sees them.
# The variant trains every weight instead of an adapter:
#   forge run support-bot.yaml -p chats=replies.csv --variant train=full
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: support-bot
spec:
  description: Learns to reply to customers from past chats, and is registered and served if it replies well enough
  params:
    chats: {type: string, default: "sample://support/chats.csv"}
    prompt: {type: string, required: false, description: The column with the customer's text. Usual names are recognised.}
    response: {type: string, required: false, description: The column with the reply.}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 3, minimum: 1}
    least_f1: {type: number, default: 0.4, minimum: 0, maximum: 1, description: The overlap with the real replies that it must reach.}
    question: {type: string, default: "The boots are too small. Can I send them back?"}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: audit
      uses: audit
      in: {dataset: $(params.chats)}
      params:
        columns: {prompt: $(params.prompt), response: $(params.response)}
    - id: distill
      uses: distill
      in: {dataset: $(steps.audit.outputs.dataset)}
      params: {redact: true, validation_fraction: 0.15}
    - id: train
      uses: train
      in: {dataset: $(steps.distill.outputs.dataset)}
      params: {model: $(params.model), epochs: $(params.epochs)}
      variants:
        full:
          params: {method: full, learning_rate: 0.0001}
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize)}
    - id: register
      uses: register
      when: steps.evaluate.result.scores.token_f1 >= params.least_f1
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params:
        name: support-bot
        meta: {scores: $(steps.evaluate.result.scores)}
    - id: deploy
      uses: deploy
      in: {checkpoint: $(steps.register.result.checkpoint_id)}
      params: {quantize: $(params.quantize), sample_prompt: $(params.question)}
