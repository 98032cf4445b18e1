{{- define "forge.settings" -}}
{{ pick .Values "models" "teachers" "teacherProxy" "defaultTeacher" "benchmarks" "prices" "priceBooks" "priceBook" "limits" "stageDefaults" "sources" "workerTimeoutSeconds" "queues" "expireAfter" | toYaml }}
{{- end }}

{{- define "forge.clusterConfig" -}}
{{- $config := dict
  "apiUrl" (include "forge.apiUrl" .)
  "workerImage" (include "forge.image" (list . .Values.images.worker))
  "gpuWorkerImage" (include "forge.image" (list . .Values.images.gpuWorker))
  "imagePullPolicy" .Values.images.pullPolicy
  "imagePullSecrets" .Values.images.pullSecrets }}
{{- range $name, $value := omit .Values.pods "targetCpuPercent" }}
  {{- if ne (toString $value) "" }}{{ $_ := set $config $name $value }}{{ end }}
{{- end }}
{{- if .Values.modelCache.enabled }}
  {{- $_ := set $config "modelCacheClaim" (printf "%s-model-cache" (include "forge.name" .)) }}
{{- end }}
{{- toYaml $config }}
{{- end }}
