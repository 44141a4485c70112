# A made-up heat-treatment shop that hardens, tempers and nitrides its customers' parts.
plant: hardening
timezone: Europe/Berlin
as_of: 2027-03-01T05:30 # `lotwise plan` plans from here; without this line, from now
areas:
  - id: heat-treatment
    planner: batches
    period: day
    horizon: 10
    freeze: 2h
    safety_time: 2h
    time_limit: 3s
