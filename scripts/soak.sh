#!/bin/bash
# Kills one rank of a checkpointing job at a random moment, again and again.
# Each time the job must fail promptly, leave no output, and resume to the right
# pixels. Usage: soak.sh [KILLS [SEED]], with rofdd on the PATH.
set -euo pipefail
if ((BASH_VERSINFO[0] < 5)); then
  echo "soak.sh needs bash 5, and this is bash $BASH_VERSION" >&2
  exit 2
fi

kills=${1:-50}
RANDOM=${2:-1}
mpirun=${MPIRUN:-mpirun} count=${RANKS:-3}
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "soak: kill $((done + 1)), $method: $1" >&2
  cat log >&2
  exit 1
}

now() { echo $((${EPOCHREALTIME/[.,]/} / 1000)); }

# launch starts the job on ranks that each note their process id, and
# waits until MPI is up. Open MPI 4's own mpirun can hang if a rank dies before.
launch() {
  rm -rf pid.* out.tif saves
  # shellcheck disable=SC2016 # the rank's own shell expands these
  timeout -k 5 60 "$mpirun" -n "$count" sh -c 'touch pid.$$; exec "$@"' sh "${job[@]}" out.tif \
    --checkpoint saves --checkpoint-every 20ms >log 2>&1 &
  launcher=$!
  until [[ -d saves ]]; do
    kill -0 "$launcher" 2>/dev/null || fail "the job did not start"
    sleep 0.01
  done
  ranks=(pid.*)
}

rofdd demo --quiet --out .
gdal_translate -q -b 1 -b 1 demo-noisy.tif in.tif
methods=("pdhg --max-iter 2500" "fpj --max-iter 40 --local-iters 40" "fista --max-iter 1500")
declare -A length
done=0 resumed=0
while ((done < kills)); do
  method=${methods[done % ${#methods[@]}]}
  read -ra job <<<"rofdd denoise in.tif --alpha 8 --grid 2x3 --threads 1 --type Float32 --tol 0 --method $method"
  want="want-${method%% *}.tif"
  if [[ ! -e $want ]]; then
    launch
    began=$(now)
    wait "$launcher" || fail "the unbroken job failed"
    length[$method]=$(($(now) - began))
    mv out.tif "$want"
  fi

  launch
  delay=$((RANDOM * length[$method] / 32768))
  sleep "$((delay / 1000)).$(printf %03d $((delay % 1000)))"
  victim=${ranks[RANDOM % count]#pid.}
  [[ -e out.tif ]] || kill -KILL "$victim" 2>/dev/null || true
  killed=$(now)
  status=0
  wait "$launcher" || status=$?
  if [[ -e out.tif ]]; then # the kill came too late to count
    cmp -s out.tif "$want" || fail "a partial output was left"
    length[$method]=$((length[$method] * 9 / 10))
    continue
  fi
  (($(now) - killed < 20000)) || fail "the job took more than 20 s to end"
  ((status != 0)) || fail "the job claimed success"

  "$mpirun" -n $((count - 1)) "${job[@]}" out.tif --checkpoint saves >log 2>&1 || fail "the job did not resume"
  cmp -s out.tif "$want" || fail "the resumed job has other pixels"
  leftovers=$(find . -name '.rofdd-*')
  [[ -z $leftovers ]] || fail "it left $leftovers"
  if grep -q resuming log; then resumed=$((resumed + 1)); fi
  done=$((done + 1))
done
echo "$kills kills, $resumed of them after a checkpoint: every job ended, left no partial output, and came to the right pixels"
