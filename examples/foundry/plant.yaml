# A made-up iron foundry with one furnace and three moulding machines.
plant: ironworks
timezone: Europe/Berlin
as_of: 2027-03-01T05:30 # `lotwise plan` plans from here; without this line, from now
areas:
  - id: casting
    planner: foundry
    period: 8h
    day_start: "06:00"
    horizon: 15
    freeze: 1h
    safety_time: 2h
    time_limit: 3s
