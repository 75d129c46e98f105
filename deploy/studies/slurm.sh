#!/bin/sh
# A study on Slurm. This recipe has not been run.
#
# Start it from a folder and an environment that all nodes share, on a private network:
#     deploy/studies/slurm.sh failures scenario.json --hourly
set -eu

scheduler="tcp://$(hostname):8786"
dask scheduler --host "$(hostname)" --port 8786 --no-dashboard &
scheduler_pid=$!
job=
trap 'kill "$scheduler_pid"; [ -z "$job" ] || scancel "${job%%;*}"' EXIT

job=$(sbatch --parsable --ntasks "${WORKERS:-64}" --cpus-per-task 1 --mem-per-cpu 2G \
    --wrap "srun dask worker $scheduler --nthreads 1")
turnback study "$@" --scheduler "$scheduler"
