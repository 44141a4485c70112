apiVersion: v1
kind: Service
metadata: {{- include "lotwise.metadata" . | nindent 2 }}
spec:
  selector: {{- include "lotwise.selector" . | nindent 4 }}
  ports: [{name: http, port: 8080, targetPort: http}]
