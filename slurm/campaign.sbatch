#!/bin/bash
# Runs a scaling campaign inside one allocation, and writes its report.
#
#   sbatch campaign.sbatch IMAGE FOLDER --ranks 1,2,4,8 [flags of rofdd scaling run]
#
# Ask for as many tasks as the largest point has ranks. If time runs out, submit
# it again: it runs only the points that are missing.
#SBATCH --job-name=rofdd-campaign
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=1
#SBATCH --exclusive
#SBATCH --time=2:00:00
set -u

usage="usage: sbatch campaign.sbatch IMAGE FOLDER [flags]"
image=${1:?$usage} folder=${2:?$usage}
shift 2
rofdd=${ROFDD:-rofdd}

"$rofdd" scaling run --out "$folder" --launcher srun --threads "${SLURM_CPUS_PER_TASK:-1}" "$@" -- "$image"
status=$?
"$rofdd" scaling report -- "$folder" && exit "$status"
