{{- range $tenant := .Values.tenants }}
{{- if $tenant.create }}
---
apiVersion: v1
kind: Namespace
metadata:
  name: {{ $tenant.name | quote }}
  labels:
    {{- include "forge.labels" (list $ "tenant") | nindent 4 }}
    pod-security.kubernetes.io/enforce: restricted
  annotations:
    {{- include "forge.keep" $ | nindent 4 }}
{{- end }}
{{- include "forge.tenantObjects" (list $ $tenant) }}
{{- end }}
