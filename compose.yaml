# Lotwise with one Kafka and one Redis, reachable from this host only:
#   LOTWISE_HTTP_TOKEN=choose-one docker compose up --build
x-lotwise: &lotwise
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  environment:
    LOTWISE_KAFKA_BROKERS: kafka:19092
    LOTWISE_REDIS_ADDRESSES: redis:6379
    LOTWISE_HTTP_TOKEN: ${LOTWISE_HTTP_TOKEN:?choose a token for the board}

services:
  lotwise:
    <<: *lotwise
    restart: unless-stopped
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      topics: {condition: service_completed_successfully}
      redis: {condition: service_started}

  topics:
    <<: *lotwise
    command: [topics, create]
    depends_on:
      kafka: {condition: service_healthy}

  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LISTENERS: HOST://:9092,INNER://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://localhost:9092,INNER://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INNER:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INNER
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:19092"]
      interval: 10s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]

volumes:
  kafka:
  redis:
