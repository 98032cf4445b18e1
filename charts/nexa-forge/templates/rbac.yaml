{{- $name := include "forge.name" . }}
{{- $kinds := list "pipelines" "pipelineruns" "jobs" "workers" "artifacts" "modelendpoints" }}
{{- $everything := list "get" "list" "watch" "create" "update" "patch" "delete" }}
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
rules:
  - {apiGroups: [forge.nexa.dev], resources: {{ toJson $kinds }}, verbs: {{ toJson $everything }}}
  - {apiGroups: [forge.nexa.dev], resources: [{{ join "/status, " $kinds }}/status], verbs: [update, patch]}
  - {apiGroups: [""], resources: [pods], verbs: [get, list, watch, create, delete]}
  - {apiGroups: [""], resources: [pods/log], verbs: [get]}
  # To hide their values in the logs of users' own images.
  - {apiGroups: [""], resources: [secrets], verbs: [get]}
  - {apiGroups: [""], resources: [events], verbs: [create]}
  - {apiGroups: [""], resources: [services], verbs: {{ toJson $everything }}}
  - {apiGroups: [apps], resources: [deployments], verbs: {{ toJson $everything }}}
  - {apiGroups: [autoscaling], resources: [horizontalpodautoscalers], verbs: {{ toJson $everything }}}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "forge.tenantMetadata" (list $ "api-server" $tenant) | nindent 2 }}
rules:
  - {apiGroups: [forge.nexa.dev], resources: {{ toJson $kinds }}, verbs: {{ toJson $everything }}}
  - {apiGroups: [forge.nexa.dev], resources: [{{ join "/status, " $kinds }}/status], verbs: [update]}
  - {apiGroups: [""], resources: [secrets], verbs: [get, list, create, update, delete]}
{{- range list "operator" "api-server" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "forge.tenantMetadata" (list $ . $tenant) | nindent 2 }}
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
  - {apiGroups: [forge.nexa.dev], resources: {{ toJson $kinds }}, verbs: {{ toJson $everything }}}
  - {apiGroups: [""], resources: [events], verbs: [get, list, watch]}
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
