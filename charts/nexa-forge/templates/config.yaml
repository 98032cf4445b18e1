apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "forge.metadata" (list . "config") | nindent 2 }}
data:
  settings.yaml: |
    {{- include "forge.settings" . | nindent 4 }}
  cluster.yaml: |
    {{- include "forge.clusterConfig" . | nindent 4 }}
  {{- if .Values.apiTenants.enabled }}
  tenant.yaml: |
    {{- include "forge.apiTenant" . | trim | nindent 4 }}
  {{- end }}
