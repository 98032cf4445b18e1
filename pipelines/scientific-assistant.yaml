# A teacher adds questions and answers in the style of yours. The built-in teacher is small and often wrong, so for an
# assistant to rely on, name a stronger one:
#   forge run scientific-assistant.yaml -p teacher=NAME -p size=2000 -p domain=genetics
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: scientific-assistant
spec:
  description: Adds a teacher's questions to yours, and trains an assistant that answers briefly in a field
  params:
    data: {type: string, default: "sample://science/train.csv"}
    held_out: {type: string, default: "sample://science/held-out.csv"}
    domain: {type: string, default: natural science}
    teacher: {type: string, default: smollm2-135m-instruct}
    size: {type: integer, default: 16, minimum: 1, description: How many rows the teacher adds.}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 2, minimum: 1}
    question: {type: string, default: "What is a molecule?"}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: audit
      uses: audit
      in: {dataset: $(params.data), against: $(params.held_out)}
    - id: generate
      uses: generate
      after: []
      in: {examples: $(params.data)}
      params:
        teacher: $(params.teacher)
        domain: $(params.domain)
        style: answered in one sentence
        size: $(params.size)
        max_answer_tokens: 96
    - id: audit-generated
      uses: audit
      in: {dataset: $(steps.generate.outputs.dataset), against: $(params.held_out)}
    - id: distill
      uses: distill
      in:
        dataset: $(steps.audit.outputs.dataset)
        dataset_2: $(steps.audit-generated.outputs.dataset)
    - id: train
      uses: train
      in: {dataset: $(steps.distill.outputs.dataset)}
      params: {model: $(params.model), epochs: $(params.epochs)}
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint), dataset: $(params.held_out)}
      params:
        quantize: $(params.quantize)
        metrics: [token_f1, perplexity]
    - id: deploy
      uses: deploy
      when: steps.evaluate.result.scores.token_f1 > steps.evaluate.result.base_scores.token_f1
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize), sample_prompt: $(params.question)}
