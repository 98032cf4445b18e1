# Has Kubernetes itself count Forge's writes, refused ones included. The leader's lease is a heartbeat, and is left out.
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata: {name: forge-speed-writes}
spec:
  # After the two below, and at the level that service accounts have anyway.
  matchingPrecedence: 1002
  priorityLevelConfiguration: {name: workload-low}
  rules:
    - subjects: [{kind: Group, group: {name: "system:serviceaccounts:forge-speed"}}]
      resourceRules:
        - verbs: [create, update, patch, delete, deletecollection]
          apiGroups: ["*"]
          resources: ["*"]
          namespaces: ["*"]
          clusterScope: true
---
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata: {name: forge-speed-leases}
spec:
  matchingPrecedence: 1000
  priorityLevelConfiguration: {name: workload-low}
  rules:
    - subjects: [{kind: Group, group: {name: "system:serviceaccounts:forge-speed"}}]
      resourceRules:
        - {verbs: ["*"], apiGroups: [coordination.k8s.io], resources: [leases], namespaces: ["*"]}
---
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata: {name: forge-speed-runs}
spec:
  matchingPrecedence: 1001
  priorityLevelConfiguration: {name: workload-low}
  rules:
    - subjects: [{kind: Group, group: {name: "system:serviceaccounts:forge-speed"}}]
      resourceRules:
        - verbs: [create, update, patch, delete]
          apiGroups: [forge.nexa.dev]
          resources: [pipelineruns, pipelineruns/status]
          namespaces: ["*"]
