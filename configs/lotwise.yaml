# Lotwise on a local Kafka and Redis. Every value here is the default; docs/config.md has all keys.
kafka:
  brokers: [localhost:9092]
  group: lotwise # replicas with one group and one Redis share the work

topics:
  orders: factory.orders
  stock: factory.stock
  production: factory.production
  master: factory.master
  replan: lotwise.replan
  schedules: mes.schedules
  results: lotwise.results
  dead_letter: lotwise.dead-letter

redis:
  addresses: [localhost:6379]

http:
  listen: 127.0.0.1:8080 # any other host needs a token

solver:
  memory_limit_mib: 2048 # for each solve
  max_time_limit: 15m
  concurrency: 2 # areas planned at once

replan:
  debounce: 3s # quiet time before a plant change triggers a replan

state:
  retain: 720h # older history is folded into sums
