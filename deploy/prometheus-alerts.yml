groups:
  - name: pfem
    rules:
      - alert: PfemDown
        expr: up{job="pfem"} == 0
        for: 5m
      - alert: PfemDiskLow
        expr: pfem_disk_free_bytes < 10e9
        for: 5m
      - alert: PfemWorkersDie
        expr: increase(pfem_job_restarts_total{cause="worker"}[1h]) > 5
      # Jobs wait and none runs: a drain was forgotten, the disk is full, or Slurm takes none.
      - alert: PfemQueueStands
        expr: pfem_jobs{state="queued"} > 0 and ignoring (state) pfem_jobs{state="running"} == 0
        for: 1h
