{{- if .Values.alerts.enabled }}
{{- $own := printf "{namespace=%q,service=%q}" .Release.Namespace (include "lotwise.name" .) }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- include "lotwise.metadata" . | nindent 2 }}
    {{- with .Values.alerts.labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  groups:
    - name: lotwise
      rules:
        - alert: LotwiseDown
          expr: absent(lotwise_store_up{{ $own }} == 1)
          for: 2m
          labels: {severity: critical}
          annotations: {summary: No replica runs and reaches Redis.}
        - alert: LotwiseEventsLost
          expr: max(lotwise_lost_partitions{{ $own }}) > 0
          labels: {severity: critical}
          annotations: {summary: "Kafka dropped events before they were read, or a topic began again and may have."}
        - alert: LotwiseIngestStopped
          expr: min(lotwise_ingest_up{{ $own }}) == 0
          for: 2m
          labels: {severity: critical}
          annotations: {summary: "A replica cannot read its events, so plans wait."}
        - alert: LotwiseOutboxStuck
          expr: max(min_over_time(lotwise_outbox_messages{{ $own }}[5m])) > 0
          for: 5m
          labels: {severity: critical}
          annotations: {summary: Stored messages do not reach Kafka.}
        - alert: LotwiseIngestLag
          expr: sum(lotwise_ingest_lag{{ $own }}) > {{ int .Values.alerts.lagMessages }}
          for: 5m
          labels: {severity: warning}
          annotations: {summary: "Events arrive faster than they are stored, and plans wait for them."}
        - alert: LotwiseStalePlan
          expr: min by (plant, area) (lotwise_schedule_age_seconds{{ $own }}) > {{ int .Values.alerts.stalePlanHours }} * 3600
          labels: {severity: warning}
          annotations: {summary: "{{ "{{ $labels.plant }}/{{ $labels.area }}" }} has had no new plan for too long."}
        - alert: LotwiseDeadLetters
          expr: sum(increase(lotwise_dead_letters_total{{ $own }}[15m])) > 0
          labels: {severity: warning}
          annotations: {summary: Messages could not be used.}
        - alert: LotwiseFailedSolves
          expr: sum(increase(lotwise_failed_solves_total{{ $own }}[1h])) > 0
          labels: {severity: warning}
          annotations: {summary: A solve gave no plan that passed the check.}
{{- end }}
