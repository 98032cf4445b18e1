# For a test cluster of one small node with no real GPU.
# Its own addresses come on the command line: images.registry, images.tag and database.image.
images:
  # Tests push one tag again and again.
  pullPolicy: Always
  alwaysPullOwn: true
  # Jobs can be scheduled on advertised GPUs without the CUDA image's gigabytes.
  gpuWorker: nexa-forge/worker

stageDefaults:
  generate: {cpu: 0.1, memoryGb: 3}
  audit: {cpu: 0.1, memoryGb: 1}
  distill: {cpu: 0.1, memoryGb: 3}
  train: {gpu: 0, cpu: 0.1, memoryGb: 5}
  evaluate: {cpu: 0.1, memoryGb: 3}
  predict: {cpu: 0.1, memoryGb: 3}
  java: {cpu: 0.01, memoryGb: 1}
  deploy: {cpu: 0.1, memoryGb: 2}
  command: {cpu: 0.01, memoryGb: 0.25}
  python: {cpu: 0.01, memoryGb: 0.5}

networkPolicies:
  blockMetadata: true

pods:
  shmSizeGb: 0.25

database:
  resources:
    requests: {cpu: 20m, memory: 128Mi}
operator:
  resources:
    requests: {cpu: 50m, memory: 256Mi}
apiServer:
  resources:
    requests: {cpu: 50m, memory: 256Mi}
