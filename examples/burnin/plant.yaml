# A made-up electronics plant that tests its boards in two ovens.
plant: boards
timezone: Europe/Berlin
as_of: 2027-03-01T05:30 # `lotwise plan` plans from here; without this line, from now
areas:
  - id: burn-in
    planner: burnin
    period: day
    horizon: 10
    freeze: 2h
    safety_time: 0h # each load ends hours before its day does
    time_limit: 3s
    buffer: 500
    priority: oven, setup, holding
