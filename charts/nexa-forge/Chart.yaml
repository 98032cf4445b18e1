apiVersion: v2
name: nexa-forge
description: Turns data into a deployed model, with pipelines as Kubernetes resources.
type: application
version: 0.2.0
appVersion: 0.2.0
