{{- /* They limit only what comes in: steps fetch data and models from places that the chart cannot know. */}}
{{- if .Values.networkPolicies.enabled }}
{{- range list "operator" "api-server" }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "forge.metadata" (list $ .) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "forge.selector" (list $ .) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- if eq . "api-server" }}
    - ports: [{port: 8000}]
    {{- end }}
    # Metrics take no key and cover all tenants, so no tenant may read them.
    - ports: [{port: 8080}]
      from:
        - namespaceSelector:
            matchExpressions:
              - {key: kubernetes.io/metadata.name, operator: NotIn, values: {{ include "forge.tenants" $ | splitList "," | toJson }}}
              {{- if $.Values.apiTenants.enabled }}
              - {key: forge.nexa.dev/installation, operator: DoesNotExist}
              {{- end }}
{{- end }}
{{- if not .Values.database.external.url }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "forge.metadata" (list . "database") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "forge.selector" (list . "database") | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 5432}]
      from:
        - podSelector:
            matchLabels:
              {{- include "forge.selector" (list . "api-server") | nindent 14 }}
{{- end }}
{{- end }}
