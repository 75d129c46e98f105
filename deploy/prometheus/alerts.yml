groups:
  - name: turnback
    rules:
      - alert: TurnbackDown
        expr: absent(up{job="turnback"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No Turnback server answers."

      - alert: TurnbackServerDown
        expr: up{job="turnback"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."

      - alert: TurnbackStoreUnreachable
        expr: turnback_store_connected == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach PostgreSQL, and refuses every report."

      - alert: TurnbackStoreFailing
        expr: increase(turnback_store_errors_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The store of {{ $labels.instance }} has failed. Check its disk and the server's log."

      - alert: TurnbackNoWorkers
        expr: turnback_workers == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no worker, so its plans are repaired but not optimised."

      - alert: TurnbackWorkersFailing
        expr: sum by (instance) (increase(turnback_worker_restarts_total{cause!="overdue"}[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: "Workers of {{ $labels.instance }} keep dying or hanging. Check its memory."

      - alert: TurnbackInternalErrors
        expr: increase(turnback_internal_errors_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Calls to {{ $labels.instance }} have met a fault in Turnback. The log has the traceback."

      - alert: TurnbackSlowAcknowledgements
        expr: >-
          histogram_quantile(0.99, sum by (instance, le) (rate(turnback_acknowledgement_seconds_bucket[5m]))) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes over 100 ms to acknowledge more than 1 % of batches."

      - alert: TurnbackAtItsLimits
        expr: sum by (instance) (increase(turnback_refused_calls_total{reason="too_busy"}[5m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses calls at a limit on watchers or waiting work."

      - alert: TurnbackAccessDenied
        expr: >-
          sum by (instance) (increase(turnback_refused_calls_total{reason=~"unauthenticated|forbidden"}[5m])) > 20
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps denying access. A feed's token may have been revoked."

      - alert: TurnbackReaderStalled
        expr: turnback_stalled_readers > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A client of {{ $labels.instance }} has stopped reading, and may be showing an old plan."

      - alert: TurnbackProposalWaiting
        expr: max by (scenario) (turnback_proposal_waiting) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A proposal for {{ $labels.scenario }} waits for a dispatcher."

      - alert: TurnbackTripsUncovered
        expr: max by (scenario) (turnback_uncovered_trips) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The plan in force for {{ $labels.scenario }} leaves trips without a unit."

      - alert: TurnbackTripsWithoutDriver
        expr: max by (scenario) (turnback_trips_without_driver) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The plan in force for {{ $labels.scenario }} leaves trips without a driver."

      - alert: TurnbackTripsWithoutPath
        expr: max by (scenario) (turnback_trips_without_path) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "A train of {{ $labels.scenario }} has no path, and is left to the signaller."

      - alert: TurnbackLongDelay
        expr: max by (scenario) (turnback_longest_delay_seconds) > 1800
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A train of {{ $labels.scenario }} will arrive more than 30 minutes late."

      - alert: TurnbackPassengersLeftBehind
        expr: max by (scenario) (turnback_passengers_left_behind) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The plan in force for {{ $labels.scenario }} leaves passengers with no train for two hours."

      - alert: TurnbackDriversOverHours
        expr: max by (scenario) (turnback_drivers_back_too_late) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A driver of {{ $labels.scenario }} will be back later than the duty allows."

      - alert: TurnbackDriversNotHome
        expr: max by (scenario) (turnback_drivers_not_home) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The plan in force for {{ $labels.scenario }} leaves a driver with no way home."
