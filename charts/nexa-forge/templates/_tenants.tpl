{{/* What is the same for a tenant that the values list and one that the API makes. */}}

{{- define "forge.kinds" -}}
pipelines, pipelineruns, jobs, workers, artifacts, modelendpoints
{{- end }}

{{- define "forge.allVerbs" -}}
[get, list, watch, create, update, patch, delete]
{{- end }}

{{- define "forge.resourceRule" -}}
- {apiGroups: [forge.nexa.dev], resources: [{{ include "forge.kinds" . }}], verbs: {{ include "forge.allVerbs" . }}}
{{- end }}

{{- define "forge.operatorRules" -}}
{{ include "forge.resourceRule" . }}
- {apiGroups: [forge.nexa.dev], resources: [{{ include "forge.kinds" . | replace "," "/status," }}/status], verbs: [update, patch]}
- {apiGroups: [""], resources: [pods], verbs: [get, list, watch, create, delete]}
- {apiGroups: [""], resources: [pods/log], verbs: [get]}
# For the pull secrets that a Pod gets where the chart names none.
- {apiGroups: [""], resources: [serviceaccounts], verbs: [get]}
# To hide their values in the logs of users' own images, to ask registries for digests, and to copy gated datasets.
- {apiGroups: [""], resources: [secrets], verbs: [get]}
- {apiGroups: [""], resources: [events], verbs: [create]}
- {apiGroups: [""], resources: [services], verbs: {{ include "forge.allVerbs" . }}}
- {apiGroups: [apps], resources: [deployments], verbs: {{ include "forge.allVerbs" . }}}
- {apiGroups: [policy], resources: [poddisruptionbudgets], verbs: {{ include "forge.allVerbs" . }}}
# To give up its rights once it has stopped a removed tenant's work.
- {apiGroups: [rbac.authorization.k8s.io], resources: [rolebindings], resourceNames: [{{ include "forge.name" . }}-operator], verbs: [delete]}
# To remove those that release 0.1.0 made.
- {apiGroups: [autoscaling], resources: [horizontalpodautoscalers], verbs: [list, watch, delete]}
{{- end }}

{{- define "forge.apiServerRules" -}}
{{ include "forge.resourceRule" . }}
- {apiGroups: [forge.nexa.dev], resources: [{{ include "forge.kinds" . | replace "," "/status," }}/status], verbs: [update]}
- {apiGroups: [""], resources: [secrets], verbs: [get, list, create, update, delete]}
{{- end }}

{{/* The objects in a tenant's namespace, but for its roles. Takes (list $ tenant). */}}
{{- define "forge.tenantObjects" }}
{{- $root := first . }}
{{- $tenant := last . }}
{{- if $root.Values.modelCache.enabled }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  {{- include "forge.tenantMetadata" (list $root "model-cache" $tenant) | nindent 2 }}
spec:
  {{- include "forge.claim" $root.Values.modelCache | nindent 2 }}
{{- end }}
{{- if $root.Values.networkPolicies.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "forge.tenantMetadata" (list $root "steps" $tenant) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/managed-by: nexa-forge
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [job, worker]}
  policyTypes: [Ingress]
{{- if $root.Values.networkPolicies.blockMetadata }}
---
# Forge's Pods reach everything but the clouds' metadata services.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "forge.tenantMetadata" (list $root "egress" $tenant) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/managed-by: nexa-forge
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [job, worker, endpoint]}
  policyTypes: [Egress]
  egress:
    - to:
        # Some network plugins match no Pod by its address.
        - namespaceSelector: {}
        - ipBlock: {cidr: 0.0.0.0/0, except: [169.254.169.254/32]}
        - ipBlock: {cidr: "::/0", except: ["fd00:ec2::254/128", "fd20:ce::254/128"]}
{{- end }}
---
# The nodes of a step reach each other, on any port.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "forge.tenantMetadata" (list $root "groups" $tenant) | nindent 2 }}
spec:
  podSelector:
    matchExpressions: [{key: forge.nexa.dev/group, operator: Exists}]
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions: [{key: forge.nexa.dev/group, operator: Exists}]
---
# An endpoint checks no key; the API server's gateway does.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "forge.tenantMetadata" (list $root "endpoints" $tenant) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/managed-by: nexa-forge
      app.kubernetes.io/component: endpoint
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 8080}]
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: {{ $root.Release.Namespace | quote }}
          podSelector:
            matchLabels:
              {{- include "forge.selector" (list $root "api-server") | nindent 14 }}
{{- end }}
{{- end }}

{{/* Unique in the cluster: the label of the namespaces that the API makes, and the start of cluster-wide names. */}}
{{- define "forge.installation" -}}
{{ include "forge.name" . }}-{{ .Release.Namespace | sha256sum | trunc 8 }}
{{- end }}

{{/* What the API server creates in a new namespace, in this order. It fills in the namespace. */}}
{{- define "forge.apiTenant" -}}
{{- range list "api-server" "operator" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ include "forge.name" $ }}-{{ . }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ include "forge.installation" $ }}-tenant-{{ . }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "forge.name" $ }}-{{ . }}, namespace: {{ $.Release.Namespace | quote }}}
{{- end }}
{{- include "forge.tenantObjects" (list . (dict "name" "")) }}
{{- end }}
