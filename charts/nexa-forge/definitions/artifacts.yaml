# Generated from the Java types by `./regenerate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: artifacts.forge.nexa.dev
spec:
  group: forge.nexa.dev
  names:
    kind: Artifact
    plural: artifacts
    shortNames:
    - fgartifact
    singular: artifact
    categories:
    - forge
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.type
      name: Type
      priority: 0
      type: string
    - jsonPath: .status.phase
      name: Phase
      priority: 0
      type: string
    - jsonPath: .status.bytes
      name: Bytes
      priority: 0
      type: integer
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .spec.uri
      name: URI
      priority: 1
      type: string
    - jsonPath: .status.message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        properties:
          spec:
            properties:
              reported:
                description: Set where a remote worker reported it instead of sending its files.
                properties:
                  id:
                    description: The id that workers know it by.
                    type: string
                  provenance:
                    description: "What its manifest says of the job, as JSON text."
                    type: string
                  workerId:
                    description: The worker that reported it.
                    type: string
                type: object
              sha256:
                description: "The SHA-256 that a single file must have, or the content hash of several."
                pattern: "^[0-9a-f]{64}$"
                type: string
              sourceArtifacts:
                description: The Artifacts that it was made from.
                items:
                  type: string
                type: array
              sourceJob:
                description: The Job that made it.
                type: string
              type:
                description: What it holds.
                enum:
                - checkpoint
                - dataset
                - deployment
                - eval
                - files
                type: string
              uri:
                description: Where its bytes come from. Forge copies an outside URI into its store.
                type: string
            required:
            - type
            - uri
            type: object
            description: What is asked for.
            x-kubernetes-validations:
            - rule: self == oldSelf
              message: an artifact never changes; apply one with a new name
          status:
            properties:
              bytes:
                description: The size of its files.
                type: integer
              conditions:
                description: Ready.
                items:
                  properties:
                    lastTransitionTime:
                      description: When the status last changed.
                      type: string
                    message:
                      description: "The cause, for people."
                      type: string
                    observedGeneration:
                      description: The generation of the spec that this is about.
                      type: integer
                    reason:
                      description: "The cause, as one word."
                      type: string
                    status:
                      description: "True, False or Unknown."
                      type: string
                    type:
                      description: What the condition is about.
                      type: string
                  required:
                  - status
                  - type
                  type: object
                type: array
              hash:
                description: The content hash of its files.
                type: string
              message:
                description: Why it failed.
                type: string
              observedGeneration:
                description: The generation of the spec that this status is about.
                type: integer
              phase:
                description: "Pending, Completed once it is stored and verified, or Failed."
                enum:
                - Assigned
                - Blocked
                - Cancelled
                - Completed
                - Failed
                - Pending
                - ProvisioningWorker
                - Running
                - Skipped
                type: string
              uri:
                description: Where it is stored.
                type: string
            type: object
            description: What Forge reports.
        type: object
        description: "An immutable dataset, checkpoint, report, deployment record or set of files."
        required:
        - spec
        x-kubernetes-validations:
        - rule: self.metadata.name.size() <= 63
          message: the name must be at most 63 characters long
    served: true
    storage: true
    subresources:
      status: {}
