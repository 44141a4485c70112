# A made-up machine shop. Its ERP's work orders go from the saw through lathes, mills and an oven to the grinder, and some out for plating.
plant: machine-shop
timezone: Europe/Berlin
as_of: 2027-03-01T05:30 # `lotwise plan` plans from here; without this line, from now
areas:
  - id: machining
    planner: lots
    horizon: 12
    freeze: 2h
    finish: early
    safety_time: 2h
    time_limit: 3s
