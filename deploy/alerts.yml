# Example Prometheus alert rules for the metrics of `meltplan web`. Name this file under `rule_files`.
# The first rule assumes that the scrape job is called meltplan. docs/http.md lists the metrics.
groups:
  - name: meltplan-service
    rules:
      - alert: MeltplanWebDown
        expr: up{job="meltplan"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer, so its displays are not live."

      # This one fires whatever the cause. The next four name the usual ones.
      - alert: MeltplanNotReplanning
        expr: meltplan_healthy == 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: plans are not being produced. `meltplan status` says why."

      - alert: MeltplanRedisAway
        expr: meltplan_trouble{trouble="no_redis"} == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: Redis does not answer, so no event can be stored."

      - alert: MeltplanDaemonStopped
        expr: meltplan_trouble{trouble="no_daemon"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: no daemon is running, or it cannot write. Events wait in Redis."

      - alert: MeltplanNoWorker
        expr: meltplan_worker_slots == 0 and on (plant, instance) meltplan_trouble{trouble="no_redis"} == 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: no worker is ready, so nothing is replanned."

      - alert: MeltplanPlanBehind
        expr: meltplan_plan_behind_seconds > 30
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: a change has waited {{ $value | humanizeDuration }} for a replan."

      - alert: MeltplanSolverFellBack
        expr: increase(meltplan_fallbacks_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: the optimiser failed, and the simple method made the plan."

      - alert: MeltplanPlantEditRefused
        expr: meltplan_plant_refused == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: an edit to the plant's files was refused, and the old plant is in force."

      - alert: MeltplanEventsRejected
        expr: increase(meltplan_events_total{outcome="rejected"}[15m]) > 5
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: events are being refused. The log's event.rejected lines say why."

  - name: meltplan-shop
    rules:
      - alert: MeltplanUrgentOrderLate
        expr: meltplan_late_urgent_orders > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: {{ $value }} urgent orders will be poured late."

      - alert: MeltplanOrderCannotBePoured
        expr: meltplan_unplanned_orders{reason="too_heavy"} > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: {{ $value }} orders have pieces that no furnace can take."

      - alert: MeltplanHeatNotReported
        expr: meltplan_overdue_heats > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: {{ $value }} heats are long past their end, and not reported poured or failed."

      - alert: MeltplanFurnaceDown
        expr: meltplan_furnace_down == 1
        for: 4h
        labels: { severity: info }
        annotations:
          summary: "{{ $labels.plant }}: {{ $labels.furnace }} has been down for four hours."
