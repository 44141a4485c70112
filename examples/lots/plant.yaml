# A made-up bottling hall. Plan it as of 2027-03-01T05:30:00+01:00.
plant: bottling
timezone: Europe/Berlin
areas:
  - id: filling
    planner: lots
    period: day
    horizon: 10
    freeze: 4h
    time_limit: 3s
    cron: "30 2 * * *"
