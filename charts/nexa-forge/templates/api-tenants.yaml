{{- /*
RBAC cannot limit the right to create RoleBindings to some namespaces, and with it the API server could give itself
any namespace's Secrets. The admission policy is what holds it to the namespaces that it made.
*/}}
{{- define "forge.clusterMetadata" -}}
name: {{ include "forge.installation" (first .) }}-{{ last . }}
labels:
  {{- include "forge.labels" . | nindent 2 }}
{{- end }}
{{- if .Values.apiTenants.enabled }}
{{- $name := include "forge.name" . }}
{{- $installation := include "forge.installation" . }}
{{- $label := "forge.nexa.dev/installation" }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "forge.clusterMetadata" (list . "tenant-operator") | nindent 2 }}
rules:
  {{- include "forge.operatorRules" . | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "forge.clusterMetadata" (list . "tenant-api-server") | nindent 2 }}
rules:
  {{- include "forge.apiServerRules" . | nindent 2 }}
  - {apiGroups: [networking.k8s.io], resources: [networkpolicies], verbs: [create]}
  - {apiGroups: [""], resources: [persistentvolumeclaims], verbs: [create]}
{{- range list "operator" "api-server" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  {{- include "forge.clusterMetadata" (list $ .) | nindent 2 }}
rules:
  - {apiGroups: [""], resources: [namespaces], verbs: [get, list, watch]}
  {{- if eq . "api-server" }}
  - {apiGroups: [""], resources: [namespaces], verbs: [create]}
  - {apiGroups: [rbac.authorization.k8s.io], resources: [rolebindings], verbs: [create]}
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [{{ $installation }}-tenant-operator, {{ $installation }}-tenant-api-server]
    verbs: [bind]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  {{- include "forge.clusterMetadata" (list $ .) | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $installation }}-{{ . }}}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}-{{ . }}, namespace: {{ $.Release.Namespace | quote }}}
{{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  {{- include "forge.clusterMetadata" (list . "tenants") | nindent 2 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - {apiGroups: [""], apiVersions: [v1], resources: [namespaces], operations: [CREATE]}
      - {apiGroups: [rbac.authorization.k8s.io], apiVersions: [v1], resources: [rolebindings], operations: [CREATE]}
  matchConditions:
    - name: api-server
      expression: request.userInfo.username == 'system:serviceaccount:{{ .Release.Namespace }}:{{ $name }}-api-server'
  variables:
    - name: labels
      expression: "request.resource.resource == 'namespaces' ? object.metadata.labels : namespaceObject.metadata.labels"
  validations:
    - expression: "'{{ $label }}' in variables.labels && variables.labels['{{ $label }}'] == '{{ $installation }}'"
      message: Forge's API server may act only on the namespaces of its own tenants
    - expression: >-
        request.resource.resource != 'namespaces' || ('pod-security.kubernetes.io/enforce' in variables.labels
        && variables.labels['pod-security.kubernetes.io/enforce'] == 'restricted')
      message: a tenant's namespace must enforce the restricted Pod Security level
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  {{- include "forge.clusterMetadata" (list . "tenants") | nindent 2 }}
spec:
  policyName: {{ $installation }}-tenants
  validationActions: [Deny]
{{- end }}
