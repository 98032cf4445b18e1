{{- if .Values.grafanaDashboard.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "forge.name" . }}-dashboard
  namespace: {{ .Values.grafanaDashboard.namespace | default .Release.Namespace | quote }}
  labels: {{ merge (dict) .Values.grafanaDashboard.labels (include "forge.labels" (list . "dashboard") | fromYaml) | toJson }}
data:
  nexa-forge.json: {{ .Files.Get "dashboards/nexa-forge.json" | toJson }}
{{- end }}
