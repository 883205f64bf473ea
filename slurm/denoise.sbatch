#!/bin/bash
# Denoises one raster or volume. Near its time limit it saves, requeues itself and carries on.
#
#   sbatch denoise.sbatch IN OUT [flags of rofdd denoise]
#
# Options before the script's name override the lines below. Each task is a
# rank, with a thread for each of its CPUs. LAUNCHER=mpirun uses that instead of
# srun. For a build with MPICH, set SLURM_MPI_TYPE=pmi2.
#SBATCH --job-name=rofdd
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=2
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

usage="usage: sbatch denoise.sbatch IN OUT [flags]"
in=${1:?$usage} out=${2:?$usage}
shift 2
file=${out%%:/*} # without the dataset of file.h5:/path
checkpoint=${file%/}.checkpoint
job=("${ROFDD:-rofdd}" denoise --checkpoint "$checkpoint" "$@" -- "$in" "$out")

if [[ ${LAUNCHER:-srun} == mpirun ]]; then
  mpirun -n "$SLURM_NTASKS" --bind-to none "${job[@]}" &
else
  # Without the first option, one dead rank leaves the others waiting for ever.
  srun --kill-on-bad-exit --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" "${job[@]}" &
fi
launcher=$!

# SLURM warns this shell, and the launcher passes the warning on to the ranks.
warned=false
trap 'warned=true; kill -USR1 "$launcher"' USR1
while
  wait "$launcher"
  status=$?
  kill -0 "$launcher" 2>/dev/null
do :; done

# 75 means saved. But srun may kill the last ranks as they leave and report that,
# and MPICH's mpirun may report 0 after a signal. A finished job leaves no checkpoint.
if $warned && [[ -e $checkpoint/checkpoint.json ]] && ((status == 0 || status > 128)); then
  status=75
fi
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < 1000)); then
  exec scontrol requeue "$SLURM_JOB_ID"
fi
[[ -d $checkpoint ]] && rmdir --ignore-fail-on-non-empty -- "$checkpoint"
exit "$status"
