# A teacher writes questions and answers from your documents, and a student learns to answer without them.
# The built-in model is a weak teacher, so many of its answers are wrong. For a bot to rely on, name a stronger one,
# and have a judge replace the rows that their passage does not support:
#   forge run docs-to-bot.yaml -p documents=manuals/ -p size=2000 -p teacher=big --variant generate=judged
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: docs-to-bot
spec:
  description: Learns to answer questions about PDF, Word, Markdown, HTML and text files
  params:
    documents: {type: string, default: "sample://support/handbook.md", description: A file or a folder.}
    size: {type: integer, default: 24, minimum: 2, description: The rows to write. Allow several for each passage.}
    teacher: {type: string, default: smollm2-135m-instruct}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 3, minimum: 1}
    question: {type: string, default: "How long do I have to return an item?"}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: generate
      uses: generate
      in: {documents: $(params.documents)}
      params: {teacher: $(params.teacher), size: $(params.size), max_answer_tokens: 128}
      variants:
        judged:
          params: {judge: $(params.teacher)}
    - id: audit
      uses: audit
      in: {dataset: $(steps.generate.outputs.dataset)}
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
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize), sample_prompt: $(params.question)}
