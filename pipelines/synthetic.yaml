# All six stages with no data of your own: a teacher writes questions and answers, and a student learns from them.
# The built-in model is small, so many of its answers are wrong. For data to rely on, name a stronger teacher.
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: synthetic
spec:
  description: Has a teacher write the data, and takes it through all six stages
  params:
    domain: {type: string, default: astronomy}
    size: {type: integer, default: 48, minimum: 2}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: generate
      uses: generate
      params:
        teacher: smollm2-135m-instruct
        task: qa
        domain: $(params.domain)
        size: $(params.size)
        max_answer_tokens: 64
    - id: audit
      uses: audit
      in: {dataset: $(steps.generate.outputs.dataset)}
    - id: distill
      uses: distill
      in: {dataset: $(steps.audit.outputs.dataset)}
      params: {teacher: smollm2-135m-instruct, validation_fraction: 0.15}
    - id: train
      uses: train
      in: {dataset: $(steps.distill.outputs.dataset)}
      params: {model: smollm2-135m-instruct, epochs: 2}
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params: {quantize: $(params.quantize)}
    - id: deploy
      uses: deploy
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params:
        quantize: $(params.quantize)
        sample_prompt: "What is $(params.domain) about?"
