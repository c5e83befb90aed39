#!/bin/sh
# Fits a model to rows of known group, and classifies other files with it.
#
#   sh classify.sh TRAINING_FILE GROUP_COLUMN RESULTS_FOLDER FILE...
#
# It runs as it is, or under Slurm with sbatch in the place of sh. To share the work over a Dask cluster,
# set SCHEDULER to its address. A job that was cut off can be submitted again: it goes on where it stopped.
#
#SBATCH --job-name=discrim
#SBATCH --cpus-per-task=4
#SBATCH --mem=2G
#SBATCH --time=01:00:00
set -eu

if [ $# -lt 4 ]; then
    echo "usage: $0 TRAINING_FILE GROUP_COLUMN RESULTS_FOLDER FILE..." >&2
    exit 2
fi
training=$1 group=$2 results=$3
shift 3

twice=$(for file in "$@"; do basename "$file"; done | sort | uniq -d)
if [ -n "$twice" ]; then
    echo "$0: results are named after their files, and more than one is called $twice" >&2
    exit 2
fi

if [ -n "${SLURM_CPUS_PER_TASK:-}" ]; then
    export OMP_NUM_THREADS="$SLURM_CPUS_PER_TASK"
fi
mkdir -p "$results"
model=$results/model.npz
report=$results/report.txt

# discrim writes a file whole or not at all, so one that exists is finished. The report comes last.
if [ ! -e "$report" ]; then
    discrim lda "$training" --group "$group" --priors proportional --lootable \
        --save "$model" --norows --output "$report" ${SCHEDULER:+--scheduler "$SCHEDULER"}
fi

for file in "$@"; do
    classified=$results/$(basename "$file").classified.csv
    if [ ! -e "$classified" ]; then
        discrim predict "$model" "$file" --statistic classification,pr \
            --output "$classified" ${SCHEDULER:+--scheduler "$SCHEDULER"}
    fi
    echo "$classified"
done
