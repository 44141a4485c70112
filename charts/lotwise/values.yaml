replicas: 2

image:
  repository: lotwise # build the Dockerfile, and push it to your registry
  tag: "" # the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

# The daemon's config file; docs/config.md has its keys. Secrets do not belong here.
config:
  kafka:
    brokers: [kafka:9092]
  redis:
    addresses: [redis:6379]
  solver:
    concurrency: 2
    memory_limit_mib: 1024

# A Secret of yours, mounted at /run/secrets/lotwise. It must have the key http-token,
# unless config.http.allow_anonymous is true. Name its other keys in config, as in
# kafka.sasl.password_file: /run/secrets/lotwise/kafka-password
# The daemon follows a change to its tokens by itself. A change to any other key replaces the pods at the next `helm upgrade`.
secretName: lotwise

# Run `lotwise topics create` before each pod starts.
createTopics: false

env: []

# Leave memory for solver.concurrency solves, and 512 MiB for the daemon. A solve starts a
# thread for each core of the CPU limit, and at most one for every 160 MiB of solver.memory_limit_mib.
resources:
  requests: {cpu: "1", memory: 1Gi}
  limits: {cpu: "4", memory: 2560Mi}

nodeSelector: {}
tolerations: []

disruptionBudget:
  enabled: true

# These two need the Prometheus operator. It scrapes with the Secret's key metrics-token, which must
# be a viewer's token in the list under its key http-tokens: [{name: prometheus, role: viewer, token: ...}]
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
alerts:
  enabled: false
  labels: {}
  lagMessages: 10000
  stalePlanHours: 26
