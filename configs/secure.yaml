# TLS and passwords throughout, with Redis behind Sentinel. Secrets are files; the
# environment works too, as in LOTWISE_KAFKA_SASL_PASSWORD.
kafka:
  brokers: [kafka-1.example.com:9093, kafka-2.example.com:9093]
  tls:
    ca_file: /run/secrets/ca.pem
    # For mutual TLS:
    # cert_file: /run/secrets/lotwise.pem
    # key_file: /run/secrets/lotwise.key
  sasl:
    mechanism: scram-sha-512
    username: lotwise
    password_file: /run/secrets/kafka-password

redis:
  addresses: [sentinel-1.example.com:26379, sentinel-2.example.com:26379]
  username: lotwise
  password_file: /run/secrets/redis-password
  tls:
    ca_file: /run/secrets/ca.pem
  sentinel: # for Redis Cluster, put `cluster: true` in its place
    master: planning
    password_file: /run/secrets/sentinel-password

http:
  listen: 0.0.0.0:8080
  token_file: /run/secrets/http-token
  # A line for each user, such as: - {name: early-shift, role: operator, token: choose-one}
  tokens_file: /run/secrets/http-tokens

log:
  format: json
