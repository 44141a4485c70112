apiVersion: apps/v1
kind: Deployment
metadata: {{- include "lotwise.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  strategy: {type: Recreate} # an earlier release refuses what a later one has written
  selector:
    matchLabels: {{- include "lotwise.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "lotwise.selector" . | nindent 8 }}
      annotations:
        checksum/config: {{ toYaml .Values.config | sha256sum | quote }}
        {{- with .Values.secretName }}
        checksum/secret: {{ lookup "v1" "Secret" $.Release.Namespace . | dig "data" dict | toJson | sha256sum | quote }}
        {{- end }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set variables that start with LOTWISE_
      terminationGracePeriodSeconds: 15
      imagePullSecrets: {{- toYaml .Values.image.pullSecrets | nindent 8 }}
      nodeSelector: {{- toYaml .Values.nodeSelector | nindent 8 }}
      tolerations: {{- toYaml .Values.tolerations | nindent 8 }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "lotwise.selector" . | nindent 14 }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      {{- if .Values.createTopics }}
      initContainers:
        - name: topics
          args: [topics, create]
          {{- include "lotwise.container" . | nindent 10 }}
      {{- end }}
      containers:
        - name: lotwise
          args: [serve, --http, "0.0.0.0:8080"]
          {{- include "lotwise.container" . | nindent 10 }}
          ports: [{name: http, containerPort: 8080}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 30}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          # While Kafka is away, the board still shows what Redis has.
          readinessProbe: {httpGet: {path: "/readyz?for=board", port: http}, timeoutSeconds: 5}
      volumes:
        - {name: config, configMap: {name: {{ include "lotwise.name" . }}}}
        - {name: tmp, emptyDir: {}}
        {{- with .Values.secretName }}
        - {name: secrets, secret: {secretName: {{ quote . }}, defaultMode: 288}}
        {{- end }}
