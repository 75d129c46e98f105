# Each alert is silent just before it should fire, and then fires. Run: promtool test rules alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 30s

tests:
  - interval: 1m
    input_series:
      - series: 'up{job="turnback",instance="a"}'
        values: 0x20
      - series: 'up{job="turnback",instance="b"}'
        values: 1x9 0x10
    alert_rule_test:
      - {alertname: TurnbackDown, eval_time: 10m, exp_alerts: []}
      - alertname: TurnbackDown
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No Turnback server answers."

  - interval: 1m
    input_series:
      - series: 'up{job="turnback",instance="a"}'
        values: 1x4 0x15
    alert_rule_test:
      - {alertname: TurnbackServerDown, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackServerDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, job: turnback, instance: a}
            exp_annotations:
              summary: "a cannot be scraped."

  - interval: 1m
    input_series:
      - series: 'turnback_store_connected{instance="a"}'
        values: 1x4 0x15
    alert_rule_test:
      - {alertname: TurnbackStoreUnreachable, eval_time: 5m, exp_alerts: []}
      - alertname: TurnbackStoreUnreachable
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "a cannot reach PostgreSQL, and refuses every report."

  - interval: 1m
    input_series:
      - series: 'turnback_store_errors_total{instance="a"}'
        values: 2x9 3x10
    alert_rule_test:
      - {alertname: TurnbackStoreFailing, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackStoreFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "The store of a has failed. Check its disk and the server's log."

  - interval: 1m
    input_series:
      - series: 'turnback_workers{instance="a"}'
        values: 2 0 1 1 1 0x15
    alert_rule_test:
      - {alertname: TurnbackNoWorkers, eval_time: 5m, exp_alerts: []}
      - alertname: TurnbackNoWorkers
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "a has no worker, so its plans are repaired but not optimised."

  - interval: 1m
    input_series:
      - series: 'turnback_worker_restarts_total{instance="a",cause="died"}'
        values: 0x14 1+1x10
      - series: 'turnback_worker_restarts_total{instance="a",cause="overdue"}'
        values: 0+1x25
    alert_rule_test:
      - {alertname: TurnbackWorkersFailing, eval_time: 16m, exp_alerts: []}
      - alertname: TurnbackWorkersFailing
        eval_time: 19m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "Workers of a keep dying or hanging. Check its memory."

  - interval: 1m
    input_series:
      - series: 'turnback_internal_errors_total{instance="a"}'
        values: 0x9 1x10
    alert_rule_test:
      - {alertname: TurnbackInternalErrors, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackInternalErrors
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "Calls to a have met a fault in Turnback. The log has the traceback."

  - interval: 1m
    input_series:
      - series: 'turnback_acknowledgement_seconds_bucket{instance="a",le="0.1"}'
        values: 0+1000x15 15900+900x20
      - series: 'turnback_acknowledgement_seconds_bucket{instance="a",le="1"}'
        values: 0+1000x36
      - series: 'turnback_acknowledgement_seconds_bucket{instance="a",le="+Inf"}'
        values: 0+1000x36
    alert_rule_test:
      - {alertname: TurnbackSlowAcknowledgements, eval_time: 24m, exp_alerts: []}
      - alertname: TurnbackSlowAcknowledgements
        eval_time: 27m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a takes over 100 ms to acknowledge more than 1 % of batches."

  - interval: 1m
    input_series:
      - series: 'turnback_refused_calls_total{instance="a",reason="too_busy"}'
        values: 0x9 1x10
      - series: 'turnback_refused_calls_total{instance="a",reason="bad_input"}'
        values: 0+9x20
    alert_rule_test:
      - {alertname: TurnbackAtItsLimits, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackAtItsLimits
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a refuses calls at a limit on watchers or waiting work."

  - interval: 1m
    input_series:
      - series: 'turnback_refused_calls_total{instance="a",reason="unauthenticated"}'
        values: 0+1x9 40+30x10
      - series: 'turnback_refused_calls_total{instance="a",reason="bad_input"}'
        values: 0+9x20
    alert_rule_test:
      - {alertname: TurnbackAccessDenied, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackAccessDenied
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a keeps denying access. A feed's token may have been revoked."

  - interval: 1m
    input_series:
      - series: 'turnback_stalled_readers{instance="a"}'
        values: 0 1 1 0 0 1x15
    alert_rule_test:
      - {alertname: TurnbackReaderStalled, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackReaderStalled
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "A client of a has stopped reading, and may be showing an old plan."

  - interval: 1m
    input_series:
      - series: 'turnback_proposal_waiting{instance="a",scenario="day"}'
        values: 0x4 1 1 stale
      - series: 'turnback_proposal_waiting{instance="b",scenario="day"}'
        values: _x7 1x10
    alert_rule_test:
      - {alertname: TurnbackProposalWaiting, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackProposalWaiting
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "A proposal for day waits for a dispatcher."

  - interval: 1m
    input_series:
      - series: 'turnback_uncovered_trips{instance="a",scenario="day"}'
        values: 0 4 0 0 0 2x15
    alert_rule_test:
      - {alertname: TurnbackTripsUncovered, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackTripsUncovered
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "The plan in force for day leaves trips without a unit."

  - interval: 1m
    input_series:
      - series: 'turnback_trips_without_driver{instance="a",scenario="day"}'
        values: 0 1 0 0 0 1x15
    alert_rule_test:
      - {alertname: TurnbackTripsWithoutDriver, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackTripsWithoutDriver
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "The plan in force for day leaves trips without a driver."

  - interval: 1m
    input_series:
      - series: 'turnback_trips_without_path{instance="a",scenario="day"}'
        values: 0x4 1x15
    alert_rule_test:
      - {alertname: TurnbackTripsWithoutPath, eval_time: 5m, exp_alerts: []}
      - alertname: TurnbackTripsWithoutPath
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "A train of day has no path, and is left to the signaller."

  - interval: 1m
    input_series:
      - series: 'turnback_longest_delay_seconds{instance="a",scenario="day"}'
        values: 1800 1860 1800 1800 1800 1860x15
    alert_rule_test:
      - {alertname: TurnbackLongDelay, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackLongDelay
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "A train of day will arrive more than 30 minutes late."

  - interval: 1m
    input_series:
      - series: 'turnback_passengers_left_behind{instance="a",scenario="day"}'
        values: 0 80 0 0 0 80x15
    alert_rule_test:
      - {alertname: TurnbackPassengersLeftBehind, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackPassengersLeftBehind
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "The plan in force for day leaves passengers with no train for two hours."

  - interval: 1m
    input_series:
      - series: 'turnback_drivers_back_too_late{instance="a",scenario="day"}'
        values: 0 1 0 0 0 1x15
    alert_rule_test:
      - {alertname: TurnbackDriversOverHours, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackDriversOverHours
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "A driver of day will be back later than the duty allows."

  - interval: 1m
    input_series:
      - series: 'turnback_drivers_not_home{instance="a",scenario="day"}'
        values: 0 1 0 0 0 1x15
    alert_rule_test:
      - {alertname: TurnbackDriversNotHome, eval_time: 9m, exp_alerts: []}
      - alertname: TurnbackDriversNotHome
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, scenario: day}
            exp_annotations:
              summary: "The plan in force for day leaves a driver with no way home."
