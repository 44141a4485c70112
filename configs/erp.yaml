# Orders from a made-up ERP's table, by way of Debezium. docs/erp.md explains each key.
mappings:
  - topic: erp.public.sales_orders
    debezium: true
    plant: bottling
    type: order
    when: {status: [open, released]}
    fields: {order: order_no, item: sku, quantity: qty, due: due_date}
    decimals: {qty: 3} # Debezium writes a NUMERIC(12,3) in base64

  - topic: erp.public.sales_orders
    debezium: true
    plant: bottling
    type: order_closed
    when: {status: [shipped, cancelled]}
    fields: {order: order_no}
