openapi: 3.1.0
info:
  title: Lotwise over HTTP
  version: "1"
  description: Later releases only add fields. With a token set, every route but the two probes needs one. Any role may read. An operator may post reports from the floor as edits or events, and only a planner anything else.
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
      parameters: [{name: for, in: query, description: "With board, only Redis counts", schema: {enum: [board]}}]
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
        - {name: against, in: query, description: "What to compare with: a version, draft, what_if:ID or none", schema: {type: [integer, string]}}
        - {name: orders, in: query, description: The most orders to send of those that are neither late nor at risk, schema: {type: integer}}
        - {name: find, in: query, description: A text that such orders must have in their number or item, schema: {type: string}}
        - {name: stock, in: query, description: "With false, each item has only its stock now", schema: {type: boolean}}
      responses:
        "200": {description: "By default, the published one", content: {application/json: {schema: {$ref: "schemas.json#/definitions/AreaView"}}}}
        default: *fault
  /api/v1/export:
    get:
      summary: A schedule as a file
      parameters:
        - *plant
        - *area
        - *version
        - *draft
        - *whatIf
        - *alternative
        - {name: format, in: query, required: true, schema: {enum: [csv, xlsx, html, json]}}
        - {name: list, in: query, description: "One list alone, as csv or xlsx. buying is the whole plant's, and takes the parameters of /api/v1/purchases", schema: {enum: [lots, work_orders, purchases, buying, releases, dispatch, standards, capacity, weeks]}}
        - &machine {name: machine, in: query, description: The only machine of a dispatch list, schema: {type: string}}
        - &day {name: day, in: query, description: "The date of a dispatch list, or all. By default it is the next with work", schema: {type: string}}
      responses: {"200": &file {description: The file, content: {application/octet-stream: {}}}, default: *fault}
  /api/v1/standing:
    get:
      summary: A schedule in a planner's figures, with what has happened since and the orders that this puts at risk
      parameters: [*plant, *area, *version, *draft, *whatIf]
      responses:
        "200": {description: The figures, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Standing"}}}}
        default: *fault
  /api/v1/promise:
    get:
      summary: When a quantity of an item can be ready, with no confirmed order the worse for it. It changes nothing
      parameters: [*plant, {name: item, in: query, required: true, schema: {type: string}}, {name: quantity, in: query, required: true, schema: {type: number}}]
      responses:
        "200": {description: The promise, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Promised"}}}}
        default: *fault
  /api/v1/review:
    get:
      summary: An area's standards beside what the floor has shown, its capacity by week, and its past weeks
      parameters: [*plant, *area, *version, *draft, *whatIf]
      responses:
        "200": {description: The three, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Review"}}}}
        default: *fault
  /api/v1/trace:
    get:
      summary: The lots behind an order, through all levels and linked areas
      parameters: [*plant, *area, *version, *draft, *whatIf, {name: order, in: query, required: true, schema: {type: string}}]
      responses:
        "200": {description: The order's lines and their lots, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Trace"}}}}
        default: *fault
  /api/v1/dispatch:
    get:
      summary: The work of each machine and shift
      parameters: [*plant, *area, *version, *draft, *whatIf, *machine, *day]
      responses:
        "200": {description: The list, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Dispatch"}}}}
        default: *fault
  /api/v1/table:
    get:
      summary: A plant's records of one type, and the columns of every type
      parameters: [*plant, {name: type, in: query, description: An event type, schema: {type: string}}]
      responses:
        "200": {description: The rows as text, content: {application/json: {schema: {$ref: "schemas.json#/definitions/TableView"}}}}
        default: *fault
  /api/v1/search:
    get:
      summary: Orders, work orders, items, lots and purchases of all areas, by name
      parameters: [*plant, {name: for, in: query, required: true, schema: {type: string}}]
      responses:
        "200": {description: The best eight, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Matches"}}}}
        default: *fault
  /api/v1/purchases:
    get:
      summary: What the whole plant has to order, and what is on order
      parameters: [*plant, {name: find, in: query, schema: {type: string}}, {name: only, in: query, schema: {enum: [proposed, ordered, marked]}}]
      responses:
        "200": {description: The most urgent first, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Buying"}}}}
        default: *fault
  /api/v1/feed:
    get:
      summary: The schedules and releases since a program last asked
      parameters: [*plant, {name: after, in: query, description: The next of the last answer, schema: {type: string}}, {name: only, in: query, schema: {enum: [schedules, releases]}}]
      responses:
        "200": {description: "Up to five schedules, with their releases", content: {application/json: {schema: {$ref: "schemas.json#/definitions/Feed"}}}}
        default: *fault
  /api/v1/pulse:
    get:
      summary: The plant's time, a value that changes when anything has, and who asks
      responses:
        "200": {description: What an open page asks for each second, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Beat"}}}}
        default: *fault
  /api/v1/workbook:
    get:
      summary: All of a plant's tables, as an upload takes them
      parameters: [*plant]
      responses: {"200": *file, default: *fault}
  /api/v1/user:
    get:
      summary: The name and the role of the token
      responses:
        "200": {description: The name is empty unless the token has one, content: {application/json: {schema: {$ref: "schemas.json#/definitions/User"}}}}
        default: *fault
  /api/v1/template:
    get:
      summary: A made-up plant as a workbook, with its dates in the coming weeks
      parameters: [{name: example, in: query, description: "A planner's name, furniture or machine-shop", schema: {type: string}}]
      responses: {"200": *file, default: *fault}
  /api/v1/uploads:
    post:
      summary: Say what a workbook or CSV files of at most 16 MiB would change, or apply it and request a plan
      parameters:
        - {name: replace, in: query, description: Remove the rows that its tables lack, schema: {type: boolean}}
        - {name: apply, in: query, description: The digest of the preview, schema: {type: string}}
        - {name: by, in: query, description: A name for the log, schema: {type: string}}
        - {name: plant, in: query, description: "For files that name none, where there are several", schema: {type: string}}
        - {name: table, in: query, description: The one that a text/csv body holds, schema: {type: string}}
      requestBody: {required: true, content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}, text/csv: {}, multipart/form-data: {}}}
      responses:
        "200": {description: "Its faults, or else its changes", content: {application/json: {schema: {$ref: "schemas.json#/definitions/Upload"}}}}
        default: *fault
  /api/v1/edits:
    post:
      summary: Send changes as events, apply a what-if, or undo an edit
      requestBody: {required: true, content: {application/json: {schema: {$ref: "schemas.json#/definitions/PostedEdit"}}}}
      responses:
        "200": {description: "The edit, and the request that follows it", content: {application/json: {schema: {$ref: "schemas.json#/definitions/Edited"}}}}
        default: *fault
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
    post:
      summary: Store events of at most 16 MiB, all or none. They are as on Kafka, in an array or one to a line
      requestBody: {required: true, content: {application/json: {schema: {$ref: "schemas.json#/definitions/PostedEvents"}}, application/x-ndjson: {}}}
      responses:
        "200": {description: They are stored, content: {application/json: {schema: {$ref: "schemas.json#/definitions/Posted"}}}}
        default: *fault
    get:
      summary: Server-sent events, twice a second
      responses:
        "200": {description: "JSON with now, ready, and a pulse that changes when anything has", content: {text/event-stream: {}}}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    basic: {type: http, scheme: basic, description: "Your name, and the token as password"}
