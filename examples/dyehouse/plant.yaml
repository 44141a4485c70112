# A made-up mill with 24 dyeing vats.
plant: mill
timezone: Europe/Berlin
as_of: 2027-03-01T05:30 # `lotwise plan` plans from here; without this line, from now
areas:
  - id: dyeing
    planner: dyehouse
    period: day
    horizon: 6
    freeze: 3h
    safety_time: 0h # the minimum stocks are its margin
    time_limit: 3s
    priority: deviation, cost, weight
    max_shade_step: 1
    cleaning_minutes: 250
    cleaning_factor: 10
