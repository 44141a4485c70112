# A made-up furniture works. Sawn parts become varnished frames, and those become chairs and tables.
plant: furniture
timezone: Europe/Berlin
as_of: 2027-03-01T05:30 # `lotwise plan` plans from here; without this line, from now
areas:
  - id: joinery
    planner: lots
    horizon: 12
    freeze: 2h
    safety_time: 2h
    time_limit: 3s
  - id: fitting
    planner: lots
    horizon: 12
    freeze: 2h
    safety_time: 2h
    time_limit: 3s
