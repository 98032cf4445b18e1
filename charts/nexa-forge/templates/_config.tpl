{{- define "forge.settings" -}}
{{- $settings := pick .Values "models" "teachers" "teacherProxy" "defaultTeacher" "benchmarks" "prices" "priceBooks" "priceBook" "limits" "stageDefaults" "sources" "workerTimeoutSeconds" "queues" "expireAfter" "retention" }}
{{- with .Values.oidc }}
  {{- $secret := ternary (dict "clientSecretFile" "/etc/forge/oidc/client-secret") dict (hasKey . "existingSecret") }}
  {{- $_ := set $settings "oidc" (merge (omit . "existingSecret") $secret) }}
{{- end }}
{{- with .Values.stripe }}
  {{- $files := dict "apiKeyFile" "/etc/forge/stripe/api-key" "webhookSecretFile" "/etc/forge/stripe/webhook-secret" }}
  {{- $_ := set $settings "stripe" (merge (omit . "existingSecret") $files) }}
{{- end }}
{{- toYaml $settings }}
{{- end }}

{{/* The variables with which Forge's own programs reach the outside. */}}
{{- define "forge.egress" -}}
{{- with .Values.caBundle }}
FORGE_CA_BUNDLE: {{ . | quote }}
{{- end }}
{{- with (.Values.proxy | default dict).url }}
FORGE_PROXY: {{ . | quote }}
FORGE_NO_PROXY: {{ $.Values.proxy.noProxy | default list | join "," | quote }}
{{- end }}
{{- end }}

{{- define "forge.clusterConfig" -}}
{{- $config := dict
  "apiUrl" (include "forge.apiUrl" .)
  "workerImage" (include "forge.image" (list . .Values.images.worker))
  "gpuWorkerImage" (include "forge.image" (list . .Values.images.gpuWorker))
  "axolotlImage" (include "forge.image" (list . (.Values.images.axolotl | default "nexa-forge/axolotl")))
  "egress" (include "forge.egress" . | fromYaml)
  "imagePullPolicy" .Values.images.pullPolicy
  "alwaysPullOwnImages" (.Values.images.alwaysPullOwn | default false)
  "imagePullSecrets" .Values.images.pullSecrets }}
{{- $defaults := dict }}
{{- $layered := list "nodeSelector" "tolerations" "priorityClassName" "labels" "annotations" "serviceAccountName" "ephemeralStorageGb" "limitCpu" "env" "volumes" "kueueQueue" }}
{{- range $name, $value := omit .Values.pods "targetCpuPercent" }}
  {{- if ne (toString $value) "" }}{{ $_ := set (ternary $defaults $config (has $name $layered)) $name $value }}{{ end }}
{{- end }}
{{- $tenants := dict }}
{{- range .Values.tenants }}
  {{- if .pods }}{{ $_ := set $tenants .name .pods }}{{ end }}
{{- end }}
{{- $_ := set $config "defaults" $defaults }}
{{- $_ := set $config "tenants" $tenants }}
{{- $_ := set $config "profiles" (.Values.profiles | default dict) }}
{{- $_ := set $config "fixedUserIds" (ne (toString .Values.fixedUserIds) "false") }}
{{- if .Values.modelCache.enabled }}
  {{- $_ := set $config "modelCacheClaim" (printf "%s-model-cache" (include "forge.name" .)) }}
{{- end }}
{{- toYaml $config }}
{{- end }}
