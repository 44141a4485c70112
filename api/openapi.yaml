openapi: 3.1.0
info:
  title: Lotwise over HTTP
  version: "1"
  description: Later releases only add fields. With http.token set, every route but the two probes needs it.
  license: {name: Apache-2.0, identifier: Apache-2.0}
servers: [{url: "http://127.0.0.1:8080"}]
security: [{bearer: []}, {basic: []}, {}]

paths:
  /healthz:
    get:
      summary: Whether the process runs
      security: []
      responses: {"200": {description: It does}}
  /readyz:
    get:
      summary: Whether it reaches Redis, is in its Kafka group and can read its partitions
      security: []
      responses: {"200": {description: It is ready}, "503": {description: "What is missing, as text"}}
  /metrics:
    get:
      summary: Prometheus metrics
      responses: {"200": {description: In the text format}}
  /api/v1/overview:
    get:
      summary: Every area in figures
      responses:
        "200": {description: The areas, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Overview"}}}}
        default: &fault {description: What is wrong, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Error"}}}}
  /api/v1/area:
    get:
      summary: A schedule, held against the plant as it is now
      parameters:
        - &plant {name: plant, in: query, required: true, schema: {type: string}}
        - &area {name: area, in: query, required: true, schema: {type: string}}
        - &version {name: version, in: query, description: An earlier version, schema: {type: integer}}
        - &draft {name: draft, in: query, description: "With any value, the draft", schema: {type: string}}
        - &whatIf {name: what_if, in: query, description: The id of a what-if, schema: {type: string}}
        - &alternative {name: alternative, in: query, description: A plan of the latest front, schema: {type: integer}}
        - {name: against, in: query, description: The version to compare with, schema: {type: integer}}
      responses:
        "200": {description: "By default, the published one", content: {application/json: {schema: {$ref: "schemas.json#/definitions/AreaView"}}}}
        default: *fault
  /api/v1/export:
    get:
      summary: A schedule as a file
      parameters: [*plant, *area, *version, *draft, *whatIf, *alternative, {name: format, in: query, required: true, schema: {enum: [csv, xlsx, html, json]}}]
      responses: {"200": {description: The file, content: {application/octet-stream: {}}}, default: *fault}
  /api/v1/log:
    get:
      summary: Who did what, newest first
      parameters: [*plant]
      responses:
        "200": {description: The last 1000, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Actions"}}}}
        default: *fault
  /api/v1/dead-letters:
    get:
      summary: Messages that could not be used, newest first
      responses:
        "200": {description: The last 200, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Rejects"}}}}
        default: *fault
  /api/v1/requests:
    post:
      summary: Send a request to lotwise.replan
      requestBody: {required: true, content: {application/json: {schema: {$ref: "schemas.json#/definitions/PostedRequest"}}}}
      responses:
        "202": &accepted {description: The id to ask for the answer with, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Accepted"}}}}
        default: *fault
  /api/v1/pins:
    post:
      summary: Pin a lot, or with deleted release it, and request a plan
      requestBody: {required: true, content: {application/json: {schema: {$ref: "schemas.json#/definitions/PostedPin"}}}}
      responses: {"202": *accepted, default: *fault}
  /api/v1/answer:
    get:
      summary: A request's answer, without a what-if's plan
      parameters: [*plant, {name: id, in: query, required: true, schema: {type: string}}]
      responses:
        "200": {description: The answer, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Answer"}}}}
        "202": *accepted
        default: *fault
  /api/v1/events:
    get:
      summary: Server-sent events, twice a second
      responses:
        "200": {description: "JSON with now, ready, and a pulse that changes when anything has", content: {text/event-stream: {}}}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    basic: {type: http, scheme: basic, description: "Your name, and the token as password"}
