# A made-up bottling hall.
plant: bottling
timezone: Europe/Berlin
as_of: 2027-03-01T05:30 # `lotwise plan` plans from here; without this line, from now
areas:
  - id: filling
    planner: lots
    period: day
    horizon: 10
    freeze: 4h
    safety_time: 2h
    time_limit: 3s
    cron: "30 2 * * *"
