# Settings of the pfemd service. The keys are the flags of `pfemd --help`.
state: /var/lib/pfem
listen: 127.0.0.1:7336
http: 127.0.0.1:8080

# Behind nginx, the address that people use. Make a token first: without one, every caller is an admin.
# http-url: https://sim.example.org

# Ended jobs are kept for ever, unless:
# keep-for: 30d

# To run jobs on a Slurm cluster, whose nodes see `files` at the same path:
# executor: slurm
# files: /shared/pfem
# job-cores: 32
# job-memory: 120GB
