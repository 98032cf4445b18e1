{{- $this := list . "api-server" }}
{{- $secrets := dict }}
{{- range $setting := list "oidc" "stripe" }}
  {{- with (get $.Values $setting | default dict).existingSecret }}{{ $_ := set $secrets $setting . }}{{ end }}
{{- end }}
apiVersion: v1
kind: Service
metadata:
  {{- include "forge.metadata" $this | nindent 2 }}
spec:
  selector:
    {{- include "forge.selector" $this | nindent 4 }}
  ports:
    - {name: http, port: 8000}
    - {name: metrics, port: 8080}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "forge.metadata" $this | nindent 2 }}
spec:
  replicas: {{ .Values.apiServer.replicas }}
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels:
      {{- include "forge.selector" $this | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "forge.labels" $this | nindent 8 }}
      annotations:
        checksum/config: {{ include "forge.settings" . | sha256sum | quote }}
        {{- if .Values.apiTenants.enabled }}
        checksum/tenant: {{ include "forge.apiTenant" . | sha256sum | quote }}
        {{- end }}
    spec:
      serviceAccountName: {{ include "forge.name" . }}-api-server
      {{- include "forge.pod" (list . 65532) | nindent 6 }}
      {{- include "forge.placement" $this | nindent 6 }}
      containers:
        - name: api-server
          image: {{ include "forge.image" (list . .Values.images.apiServer) | quote }}
          imagePullPolicy: {{ .Values.images.pullPolicy }}
          {{- include "forge.container" . | nindent 10 }}
          {{- with .Values.teacherKeysSecret }}
          envFrom:
            - secretRef: {name: {{ . | quote }}}
          {{- end }}
          env:
            {{- include "forge.sharedEnvironment" . | nindent 12 }}
            - {name: FORGE_FIRST_KEYS, value: /etc/forge/keys}
            {{- with .Values.hubTokenSecret }}
            - {name: HF_TOKEN, valueFrom: {secretKeyRef: {name: {{ . | quote }}, key: HF_TOKEN}}}
            {{- end }}
            {{- if .Values.apiTenants.enabled }}
            - {name: FORGE_TENANT_OBJECTS, value: /etc/forge/config/tenant.yaml}
            {{- end }}
            - name: FORGE_ADMIN_KEY
              valueFrom:
                secretKeyRef: {name: {{ include "forge.secret" . | quote }}, key: admin-key, optional: true}
            {{- $external := .Values.database.external }}
            {{- if $external.url }}
            - {name: FORGE_DATABASE_URL, value: {{ $external.url | quote }}}
            - {name: FORGE_DATABASE_USER, value: {{ $external.user | quote }}}
            - name: FORGE_DATABASE_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ $external.existingSecret | quote }}, key: password}
            {{- else }}
            - {name: FORGE_DATABASE_URL, value: "jdbc:postgresql://{{ include "forge.name" . }}-database.{{ .Release.Namespace }}.svc:5432/forge"}
            - {name: FORGE_DATABASE_USER, value: forge}
            - name: FORGE_DATABASE_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ include "forge.secret" . | quote }}, key: database-password}
            {{- end }}
          ports:
            - {name: http, containerPort: 8000}
            - {name: metrics, containerPort: 8080}
          startupProbe:
            # Longer than the five minutes for which it waits for the database.
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 210
          livenessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 3
            timeoutSeconds: 5
          lifecycle:
            # Requests keep coming until every node has dropped the Pod from the Service.
            preStop:
              exec: {command: [sleep, "3"]}
          resources: {{ toJson .Values.apiServer.resources }}
          volumeMounts:
            {{- include "forge.sharedMounts" . | nindent 12 }}
            - {name: keys, mountPath: /etc/forge/keys, readOnly: true}
            {{- range $setting, $_ := $secrets }}
            - {name: {{ $setting }}, mountPath: /etc/forge/{{ $setting }}, readOnly: true}
            {{- end }}
      volumes:
        {{- include "forge.sharedVolumes" . | nindent 8 }}
        {{- range $setting, $secret := $secrets }}
        - {name: {{ $setting }}, secret: {secretName: {{ $secret | quote }}}}
        {{- end }}
        - name: keys
          secret:
            secretName: {{ include "forge.secret" . | quote }}
            items:
              {{- range .Values.tenants }}
              - {key: api-key-{{ .name }}, path: {{ .name | quote }}}
              {{- end }}
