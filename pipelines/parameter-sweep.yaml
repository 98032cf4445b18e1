# Each trial is scored on the validation split. The held-out rows score only the winner, so its score is not flattered.
#   forge run parameter-sweep.yaml -p trials='[{"learning_rate": 0.002, "lora_rank": 8}]'
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata:
  name: parameter-sweep
spec:
  description: Trains one model for each setting in a list, and scores and serves the best
  params:
    data: {type: string, default: "sample://support/train.csv"}
    held_out: {type: string, default: "sample://support/held-out.csv"}
    prompt: {type: string, default: text, description: The column with the user's text.}
    response: {type: string, default: category, description: The column with the answer.}
    model: {type: string, default: smollm2-135m-instruct}
    epochs: {type: integer, default: 1, minimum: 1}
    trials:
      type: array
      minLength: 1
      default:
        - {learning_rate: 0.0003, lora_rank: 16}
        - {learning_rate: 0.001, lora_rank: 16}
        - {learning_rate: 0.001, lora_rank: 4}
    quantize: {type: string, default: int8, description: How the model is scored and served. On a GPU it must be none.}
  steps:
    - id: distill
      uses: distill
      in: {dataset: $(params.data)}
      params:
        validation_fraction: 0.15
        columns: &columns
          prompt: $(params.prompt)
          response: $(params.response)
    - id: trials
      uses: pipeline
      forEach: {items: $(params.trials), parallelism: 1}  # Raise this where there are GPUs for more.
      params:
        dataset: $(steps.distill.outputs.dataset)
        model: $(params.model)
        epochs: $(params.epochs)
        learning_rate: $(item.learning_rate)
        lora_rank: $(item.lora_rank)
      pipeline:
        spec:
          params:
            dataset: {type: string}
            model: {type: string}
            epochs: {type: integer}
            learning_rate: {type: number}
            lora_rank: {type: integer}
          steps:
            - id: train
              uses: train
              in: {dataset: $(params.dataset)}
              params:
                model: $(params.model)
                epochs: $(params.epochs)
                learning_rate: $(params.learning_rate)
                lora_rank: $(params.lora_rank)
            - id: evaluate
              uses: evaluate
              in: {checkpoint: $(steps.train.outputs.checkpoint)}
          result:
            score: $(steps.evaluate.result.scores.exact_match)
            checkpoint: $(steps.train.outputs.checkpoint)
            learning_rate: $(params.learning_rate)
            lora_rank: $(params.lora_rank)
    - id: best
      uses: command
      in: {trials: $(steps.trials.result)}
      params:
        command:
          - sh
          - -c
          - |
            awk 'BEGIN { RS = "}"; best = -1 }
              match($0, /"score" *:/) {
                score = substr($0, RSTART + RLENGTH) + 0
                if (score > best) { best = score; winner = substr($0, index($0, "{")) }
              }
              END { print winner "}" }' "$FORGE_INPUTS/trials" > "$FORGE_RESULT"
    - id: evaluate
      uses: evaluate
      in: {checkpoint: $(steps.best.result.checkpoint), dataset: $(params.held_out)}
      params: {quantize: $(params.quantize), columns: *columns}
    - id: deploy
      uses: deploy
      in: {checkpoint: $(steps.best.result.checkpoint)}
      params: {quantize: $(params.quantize)}
