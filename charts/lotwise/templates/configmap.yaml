apiVersion: v1
kind: ConfigMap
metadata: {{- include "lotwise.metadata" . | nindent 2 }}
data:
  lotwise.yaml: |
    {{- toYaml .Values.config | nindent 4 }}
