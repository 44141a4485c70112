asyncapi: 3.0.0
info:
  title: Lotwise on Kafka
  version: "1"
  description: Topic names are defaults. Later releases only add fields, so a reader must ignore those that it does not know.
  license: {name: Apache-2.0}
defaultContentType: application/json
servers:
  kafka: {host: "localhost:9092", protocol: kafka}

channels:
  orders:
    address: factory.orders
    messages:
      event: {payload: {$ref: "schemas.json#/definitions/OrdersEvent"}}
      cloudEvent: {$ref: "#/components/messages/cloudEvent"}
  stock:
    address: factory.stock
    messages:
      event: {payload: {$ref: "schemas.json#/definitions/StockEvent"}}
      cloudEvent: {$ref: "#/components/messages/cloudEvent"}
  production:
    address: factory.production
    messages:
      event: {payload: {$ref: "schemas.json#/definitions/ProductionEvent"}}
      cloudEvent: {$ref: "#/components/messages/cloudEvent"}
  master:
    address: factory.master
    messages:
      event: {payload: {$ref: "schemas.json#/definitions/MasterEvent"}}
      cloudEvent: {$ref: "#/components/messages/cloudEvent"}
  replan:
    address: lotwise.replan
    description: Key a request by plant/area, so that one replica plans that area.
    messages:
      event: {payload: {$ref: "schemas.json#/definitions/Request"}}
  results:
    address: lotwise.results
    description: One answer for each request, keyed by its id. It can be repeated.
    messages:
      event: {payload: {$ref: "schemas.json#/definitions/Answer"}}
  schedules:
    address: mes.schedules
    description: >-
      Keyed by plant/area. Keep the highest version of which you have every part. Each part also has a copy
      under a key of its own, which compaction leaves; ce_subject is plant/area on both.
    messages:
      event:
        headers: {$ref: "schemas.json#/definitions/ScheduleHeaders"}
        payload: {$ref: "schemas.json#/definitions/Schedule"}
  machine_schedules:
    address: mes.machine-schedules
    description: For areas with per_machine. Keyed by plant/area/machine.
    messages:
      event:
        headers: {$ref: "schemas.json#/definitions/ScheduleHeaders"}
        payload: {$ref: "schemas.json#/definitions/MachineSchedule"}
  b2mml:
    address: mes.b2mml
    description: For areas with b2mml. A B2MML OperationsSchedule, keyed by plant/area.
    messages:
      event:
        contentType: application/xml
        headers: {$ref: "schemas.json#/definitions/ScheduleHeaders"}
  releases:
    address: lotwise.releases
    description: Each lot, load or purchase that has been made firm, once, keyed by plant/id.
    messages:
      event:
        payload: {$ref: "schemas.json#/definitions/Release"}
  dead_letter:
    address: lotwise.dead-letter
    description: The key, bytes and headers of a message that could not be used.
    messages:
      event:
        contentType: application/octet-stream
        headers: {$ref: "schemas.json#/definitions/DeadLetterHeaders"}

operations:
  readOrders: {action: receive, channel: {$ref: "#/channels/orders"}}
  readStock: {action: receive, channel: {$ref: "#/channels/stock"}}
  readProduction: {action: receive, channel: {$ref: "#/channels/production"}}
  readMaster: {action: receive, channel: {$ref: "#/channels/master"}}
  answer: {action: receive, channel: {$ref: "#/channels/replan"}, reply: {channel: {$ref: "#/channels/results"}}}
  publish: {action: send, channel: {$ref: "#/channels/schedules"}}
  publishByMachine: {action: send, channel: {$ref: "#/channels/machine_schedules"}}
  publishB2MML: {action: send, channel: {$ref: "#/channels/b2mml"}}
  release: {action: send, channel: {$ref: "#/channels/releases"}}
  reject: {action: send, channel: {$ref: "#/channels/dead_letter"}}

components:
  messages:
    cloudEvent:
      summary: A structured CloudEvent. In binary mode its attributes are ce_ headers, and its data is the value.
      contentType: application/cloudevents+json
      payload: {$ref: "schemas.json#/definitions/CloudEvent"}
