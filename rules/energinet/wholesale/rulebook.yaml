format: 1

rulebook:
  title: Danish wholesale settlement
  about: >
    What each energy supplier pays in tariffs, subscriptions and fees for its metering points, grid loss included.
    The run's period stands for the month.
  source: Energinet DataHub wholesale calculation
  time_zone: Europe/Copenhagen
  from: 2020-01-01
