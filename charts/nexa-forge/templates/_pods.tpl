{{/* What every Pod of the chart has. Takes (list $ user). */}}
{{- define "forge.pod" -}}
{{- $values := (first .).Values -}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  {{- if ne (toString $values.fixedUserIds) "false" }}
  runAsUser: {{ last . }}
  runAsGroup: {{ last . }}
  fsGroup: {{ last . }}
  {{- end }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- with $values.images.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- with $values.nodeSelector }}
nodeSelector: {{ toJson . }}
{{- end }}
{{- with $values.tolerations }}
tolerations: {{ toJson . }}
{{- end }}
{{- end }}

{{/* What every container of the chart has. */}}
{{- define "forge.container" -}}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}

{{/* Not empty when the artifacts' volume can be mounted on only one node at a time. */}}
{{- define "forge.oneNode" -}}
{{ if and (not .Values.storage.s3.url) (eq .Values.storage.volume.accessMode "ReadWriteOnce") }}true{{ end }}
{{- end }}

{{/* Where the operator's and the API server's Pods go. Takes (list $ component). */}}
{{- define "forge.placement" -}}
{{- if include "forge.oneNode" (first .) -}}
affinity:
  podAffinity:
    # The first Pod may go anywhere, because it matches its own term.
    requiredDuringSchedulingIgnoredDuringExecution:
      - topologyKey: kubernetes.io/hostname
        labelSelector:
          matchLabels:
            app.kubernetes.io/name: nexa-forge
            app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
          matchExpressions:
            - {key: app.kubernetes.io/component, operator: In, values: [operator, api-server]}
{{- else -}}
topologySpreadConstraints:
  - topologyKey: kubernetes.io/hostname
    maxSkew: 1
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels:
        {{- include "forge.selector" . | nindent 8 }}
{{- end }}
{{- end }}

{{/* The Secrets that the chart names, which no step gets. One with no namespace is in each tenant's. */}}
{{- define "forge.reservedSecrets" -}}
{{- $names := .Values.images.pullSecrets }}
{{- range compact (list (include "forge.secret" .) .Values.teacherKeysSecret .Values.hubTokenSecret (.Values.oidc | default dict).existingSecret (.Values.stripe | default dict).existingSecret .Values.storage.s3.existingSecret .Values.database.external.existingSecret .Values.ingress.tlsSecret) }}
  {{- $names = append $names (printf "%s/%s" $.Release.Namespace .) }}
{{- end }}
{{- range .Values.extraEnv }}
  {{- with dig "valueFrom" "secretKeyRef" "name" "" . }}{{ $names = append $names (printf "%s/%s" $.Release.Namespace .) }}{{ end }}
{{- end }}
{{- range .Values.extraVolumes }}
  {{- with dig "secret" "secretName" "" . }}{{ $names = append $names (printf "%s/%s" $.Release.Namespace .) }}{{ end }}
{{- end }}
{{- range $tenant := .Values.tenants }}
  {{- range dig "pods" "volumes" dict $tenant }}
    {{- with .secret }}{{ $names = append $names (printf "%s/%s" $tenant.name .) }}{{ end }}
  {{- end }}
{{- end }}
{{- range concat (list (dict "pods" .Values.pods)) (values (.Values.profiles | default dict)) }}
  {{- range dig "pods" "volumes" dict . }}
    {{- with .secret }}{{ $names = append $names . }}{{ end }}
  {{- end }}
{{- end }}
{{- $names | uniq | sortAlpha | join "," }}
{{- end }}

{{/* The variables that the operator and the API server must agree on. */}}
{{- define "forge.sharedEnvironment" -}}
- {name: FORGE_TENANTS, value: {{ include "forge.tenants" . | quote }}}
{{- if .Values.apiTenants.enabled }}
- {name: FORGE_INSTALLATION, value: {{ include "forge.installation" . | quote }}}
{{- end }}
- {name: FORGE_RESERVED_SECRETS, value: {{ include "forge.reservedSecrets" . | quote }}}
- {name: FORGE_LABELLED_SECRETS_ONLY, value: {{ .Values.labelledSecretsOnly | default false | quote }}}
- {name: FORGE_PUBLIC_URL, value: {{ include "forge.publicUrl" . | quote }}}
- {name: FORGE_CONFIG, value: /etc/forge/config/settings.yaml}
- name: FORGE_SIGNING_KEY
  valueFrom:
    secretKeyRef: {name: {{ include "forge.secret" . | quote }}, key: signing-key}
{{- $s3 := .Values.storage.s3 }}
{{- if $s3.url }}
- {name: FORGE_STORAGE, value: {{ $s3.url | quote }}}
- {name: FORGE_S3_PATH_STYLE, value: {{ $s3.pathStyle | quote }}}
{{- with $s3.endpoint }}
- {name: FORGE_S3_ENDPOINT, value: {{ . | quote }}}
{{- end }}
{{- with $s3.region }}
- {name: FORGE_S3_REGION, value: {{ . | quote }}}
{{- end }}
{{- if $s3.existingSecret }}
{{- range list "AWS_ACCESS_KEY_ID" "AWS_SECRET_ACCESS_KEY" "AWS_SESSION_TOKEN" }}
- name: {{ . }}
  valueFrom:
    secretKeyRef: {name: {{ $s3.existingSecret | quote }}, key: {{ . }}, optional: {{ eq . "AWS_SESSION_TOKEN" }}}
{{- end }}
{{- end }}
{{- else }}
- {name: FORGE_STORAGE, value: "file:///var/lib/forge/artifacts"}
{{- end }}
{{- range $name, $value := include "forge.egress" . | fromYaml }}
- {{ dict "name" $name "value" $value | toJson }}
{{- end }}
{{- range .Values.extraEnv }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{- define "forge.sharedMounts" -}}
- {name: config, mountPath: /etc/forge/config, readOnly: true}
- {name: temporary, mountPath: /tmp}
{{- if not .Values.storage.s3.url }}
- {name: artifacts, mountPath: /var/lib/forge}
{{- end }}
{{- range .Values.extraVolumeMounts }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{- define "forge.sharedVolumes" -}}
- name: config
  configMap: {name: {{ include "forge.name" . }}-config}
- name: temporary
  emptyDir: {}
{{- if not .Values.storage.s3.url }}
- name: artifacts
  persistentVolumeClaim: {claimName: {{ include "forge.name" . }}-artifacts}
{{- end }}
{{- range .Values.extraVolumes }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{/* A claim's spec. Takes values with `size`, `storageClass` and perhaps `accessMode`. */}}
{{- define "forge.claim" -}}
accessModes: [{{ .accessMode | default "ReadWriteOnce" }}]
{{- with .storageClass }}
storageClassName: {{ . | quote }}
{{- end }}
resources:
  requests: {storage: {{ .size | quote }}}
{{- end }}
