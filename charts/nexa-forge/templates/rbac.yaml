{{- $name := include "forge.name" . }}
{{- range list "operator" "api-server" }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "forge.metadata" (list $ .) | nindent 2 }}
  {{- with $.Values.serviceAccountAnnotations }}
  annotations: {{ toJson . }}
  {{- end }}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "forge.metadata" (list . "leader") | nindent 2 }}
rules:
  - {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [{{ $name }}-operator], verbs: [get, update, patch]}
  # For the list of tenants by which the next operator sees that one was removed.
  - {apiGroups: [""], resources: [configmaps], verbs: [create]}
  - {apiGroups: [""], resources: [configmaps], resourceNames: [{{ $name }}-operator-tenants], verbs: [get, update]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "forge.metadata" (list . "leader") | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-leader}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}-operator, namespace: {{ .Release.Namespace | quote }}}
{{- range $tenant := .Values.tenants }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "forge.tenantMetadata" (list $ "operator" $tenant) | nindent 2 }}
  # The operator stops a removed tenant's work, and then deletes its own binding.
  annotations:
    {{- include "forge.keep" $ | nindent 4 }}
rules:
  {{- include "forge.operatorRules" $ | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "forge.tenantMetadata" (list $ "api-server" $tenant) | nindent 2 }}
rules:
  {{- include "forge.apiServerRules" $ | nindent 2 }}
{{- range list "operator" "api-server" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "forge.tenantMetadata" (list $ . $tenant) | nindent 2 }}
  {{- if eq . "operator" }}
  annotations:
    {{- include "forge.keep" $ | nindent 4 }}
  {{- end }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-{{ . }}}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}-{{ . }}, namespace: {{ $.Release.Namespace | quote }}}
{{- end }}
---
# No status, which holds costs and results; no Pods, whose variables hold their agents' tokens.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "forge.tenantMetadata" (list $ "user" $tenant) | nindent 2 }}
rules:
  {{- include "forge.resourceRule" $ | nindent 2 }}
  - {apiGroups: [""], resources: [events], verbs: [get, list, watch]}
  - {apiGroups: [""], resources: [pods/log], verbs: [get]}
{{- with $tenant.subjects }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "forge.tenantMetadata" (list $ "user" $tenant) | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-user}
subjects: {{ toJson . }}
{{- end }}
{{- end }}
