#!/usr/bin/env bash
# Fit a workspace as a Slurm job array, then smooth and export it. Run this on the login node,
# with rainqr on the PATH, from a folder on a file system that all the nodes share:
#
#     bash slurm-array.sh raw/ maps/
#
# If a task dies, run it again: finished blocks are kept, and only the rest is computed.
set -euo pipefail

export RAINQR_RAW=$1 RAINQR_MAPS=$2
tasks=${TASKS:-20}
each=(--parsable --cpus-per-task="${CPUS:-2}" --mem=3G --time=01:00:00 --kill-on-invalid-dep=yes)

# Exit code 3 means that some files were refused and the rest went in.
prepare=$(sbatch "${each[@]}" --job-name=rainqr-ingest \
    --wrap='{ rainqr ingest "$RAINQR_RAW" || [ $? -eq 3 ]; } && rainqr aggregate')
array=$(sbatch "${each[@]}" --job-name=rainqr-fit --array="1-$tasks" \
    --dependency="afterok:${prepare%%;*}" \
    --wrap='rainqr fit --model gbass --task auto')
sbatch "${each[@]}" --job-name=rainqr-export --dependency="afterok:${array%%;*}" \
    --wrap='rainqr smooth gbass-ls && rainqr export gbass-ls-smooth -o "$RAINQR_MAPS"'
