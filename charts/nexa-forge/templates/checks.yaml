{{- /* What the schema cannot say. */}}
{{- $tenants := include "forge.tenants" . | splitList "," }}
{{- if ne (len $tenants) (len (uniq $tenants)) }}
  {{- fail (printf "tenants: a name is listed twice in %s" (join ", " $tenants)) }}
{{- end }}
{{- range .Values.tenants }}
  {{- if and (eq .name $.Release.Namespace) (or (gt (len $tenants) 1) .subjects .create $.Values.apiTenants.enabled) }}
    {{- fail (printf "tenants: '%s' is the release's own namespace, so its steps could read Forge's Secrets; install Forge with another --namespace" .name) }}
  {{- end }}
{{- end }}
{{- if and .Values.database.external.url (not .Values.database.external.existingSecret) }}
  {{- fail "database.external.url needs database.external.existingSecret, a Secret with the key 'password'" }}
{{- end }}
{{- with .Values.storage.s3 }}
  {{- if and (not .url) (or .endpoint .region .existingSecret) }}
    {{- fail "storage.s3 needs its url, as s3://bucket/prefix" }}
  {{- end }}
{{- end }}
{{- range $value, $what := dict "teacherKeysSecret" "the teachers' keys" "hubTokenSecret" "the Hub's token" }}
  {{- if and (get $.Values $value) (has $.Release.Namespace $tenants) }}
    {{- fail (printf "%s: the tenant '%s' is the release's own namespace, so its steps could read %s; install Forge with another --namespace" $value $.Release.Namespace $what) }}
  {{- end }}
{{- end }}
