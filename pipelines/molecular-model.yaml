# The model reads a molecule as SMILES text. The sample's answer is its functional class; any short label will do:
#   forge run molecular-model.yaml -p data=assay.csv -p held_out=assay-test.csv -p label=active
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: molecular-model
spec:
  description: Teaches a model to label molecules from their SMILES, and registers and serves it
  params:
    data: {type: string, default: "sample://molecules/train.csv"}
    held_out: {type: string, default: "sample://molecules/held-out.csv"}
    smiles: {type: string, default: smiles, description: The column with the molecule.}
    label: {type: string, default: class, description: The column with the answer.}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 3, minimum: 1}
    molecule: {type: string, default: "CCCCCCCCCC(=O)O"}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    # There is no audit: it compares rows as prose, and takes molecules that differ in one bond for copies.
    - id: train
      uses: train
      in: {dataset: $(params.data)}
      params:
        model: $(params.model)
        epochs: $(params.epochs)
        columns: &columns
          prompt: $(params.smiles)
          response: $(params.label)
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.train.outputs.checkpoint), dataset: $(params.held_out)}
      params:
        quantize: $(params.quantize)
        columns: *columns
        metrics: [exact_match]
    - id: register
      uses: register
      when: steps.evaluate.result.scores.exact_match > steps.evaluate.result.base_scores.exact_match
      in: {checkpoint: $(steps.train.outputs.checkpoint)}
      params:
        name: molecular-model
        meta: {scores: $(steps.evaluate.result.scores)}
    - id: deploy
      uses: deploy
      in: {checkpoint: $(steps.register.result.checkpoint_id)}
      params: {quantize: $(params.quantize), sample_prompt: $(params.molecule)}
