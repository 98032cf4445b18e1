{{/* What every object's name starts with. Cut so that the StatefulSet's revision label still fits. */}}
{{- define "forge.name" -}}
{{ .Release.Name | replace "." "-" | trunc 40 | trimSuffix "-" }}
{{- end }}

{{- define "forge.secret" -}}
{{ .Values.existingSecret | default (printf "%s-secrets" (include "forge.name" .)) }}
{{- end }}

{{/* Takes (list $ repository). */}}
{{- define "forge.image" -}}
{{- $root := first . -}}
{{ with $root.Values.images.registry }}{{ trimSuffix "/" . }}/{{ end }}{{ last . }}{{ if not (contains "@" (last .)) }}:{{ $root.Values.images.tag | default $root.Chart.AppVersion }}{{ end }}
{{- end }}

{{- define "forge.apiUrl" -}}
http://{{ include "forge.name" . }}-api-server.{{ .Release.Namespace }}.svc:8000
{{- end }}

{{- define "forge.publicUrl" -}}
{{- if .Values.publicUrl -}}
{{ trimSuffix "/" .Values.publicUrl }}
{{- else if .Values.ingress.host -}}
http{{ if .Values.ingress.tlsSecret }}s{{ end }}://{{ .Values.ingress.host }}
{{- else -}}
{{ include "forge.apiUrl" . }}
{{- end }}
{{- end }}

{{/* The tenants' names, with commas between. */}}
{{- define "forge.tenants" -}}
{{ range $index, $tenant := .Values.tenants }}{{ if $index }},{{ end }}{{ $tenant.name }}{{ end }}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "forge.selector" -}}
app.kubernetes.io/name: nexa-forge
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "forge.labels" -}}
{{ include "forge.selector" . }}
app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
{{- end }}

{{/* The metadata of a component's objects in the release's namespace. Takes (list $ component). */}}
{{- define "forge.metadata" -}}
name: {{ include "forge.name" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "forge.labels" . | nindent 2 }}
{{- end }}

{{/* The same in a tenant's namespace. Takes (list $ component tenant). */}}
{{- define "forge.tenantMetadata" -}}
name: {{ include "forge.name" (first .) }}-{{ index . 1 }}
namespace: {{ (last .).name | quote }}
labels:
  {{- include "forge.labels" (initial .) | nindent 2 }}
{{- end }}

{{/* Annotations for what holds users' data: neither Helm nor Argo CD removes it. */}}
{{- define "forge.keep" -}}
helm.sh/resource-policy: keep
argocd.argoproj.io/sync-options: Delete=false,Prune=false
{{- end }}
