{{- define "lotwise.name" -}}
{{ ternary .Release.Name (printf "%s-lotwise" .Release.Name) (contains "lotwise" .Release.Name) | trunc 63 | trimSuffix "-" }}
{{- end }}

{{- define "lotwise.selector" -}}
app.kubernetes.io/name: lotwise
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "lotwise.metadata" -}}
name: {{ include "lotwise.name" . }}
labels:
  {{- include "lotwise.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "lotwise.needsToken" -}}
{{ if not (dig "http" "allow_anonymous" false .Values.config) }}true{{ end }}
{{- end }}

{{- define "lotwise.container" -}}
image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
imagePullPolicy: {{ .Values.image.pullPolicy }}
env:
  - {name: LOTWISE_CONFIG, value: /etc/lotwise/lotwise.yaml}
  {{- if include "lotwise.needsToken" . }}
  - {name: LOTWISE_HTTP_TOKEN_FILE, value: /run/secrets/lotwise/http-token}
  {{- if and .Values.serviceMonitor.enabled (not (dig "http" "tokens_file" "" .Values.config)) }}
  - {name: LOTWISE_HTTP_TOKENS_FILE, value: /run/secrets/lotwise/http-tokens}
  {{- end }}
  {{- $_ := required "secretName must name a Secret with the key http-token" .Values.secretName }}
  {{- end }}
  {{- with .Values.env }}{{ toYaml . | nindent 2 }}{{ end }}
resources: {{- toYaml .Values.resources | nindent 2 }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
volumeMounts:
  - {name: config, mountPath: /etc/lotwise, readOnly: true}
  - {name: tmp, mountPath: /tmp}
  {{- if .Values.secretName }}
  - {name: secrets, mountPath: /run/secrets/lotwise, readOnly: true}
  {{- end }}
{{- end }}
