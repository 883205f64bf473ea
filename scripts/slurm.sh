#!/bin/bash
# A real SLURM of four nodes on this machine, for tests. Its daemons listen on
# every address, so they and their clients live in a network namespace of their own.
# Usage: slurm.sh start FOLDER | run FOLDER COMMAND... | stop FOLDER
set -euo pipefail

usage="usage: slurm.sh start FOLDER | run FOLDER COMMAND... | stop FOLDER"
action=${1:?$usage}
state=$(realpath -m -- "${2:?$usage}")
shift 2
if ((EUID != 0)); then
  echo "skipped: only root can start SLURM in a network namespace" >&2
  exit 77
fi
space=rofdd-$(printf %s "$state" | cksum | cut -d ' ' -f 1)
export SLURM_CONF=$state/slurm.conf PATH=$PATH:/usr/sbin
# The nodes share a host name, which would make Open MPI try shared memory between them.
export OMPI_MCA_btl=self,tcp OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

inside() { ip netns exec "$space" "$@"; }

daemon() {
  local log=$1
  shift
  inside "$@" >"$state/$log.log" 2>&1 </dev/null &
}

configure() {
  local host
  host=$(hostname -s)
  mkdir -p "$state"/{run,state,spool,tmp/n{1..4}}
  echo CgroupPlugin=cgroup/v1 >"$state/cgroup.conf"
  (umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
  cat >"$SLURM_CONF" <<END
ClusterName=rofdd
SlurmUser=root
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=16817
AuthInfo=socket=$state/run/munge
StateSaveLocation=$state/state
SlurmdSpoolDir=$state/spool/%n
TmpFS=$state/tmp/%n
SlurmctldPidFile=$state/run/controller.pid
SlurmdPidFile=$state/run/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
KillWait=5
NodeName=n[1-4] NodeHostname=$host NodeAddr=127.0.0.1 Port=[17001-17004] CPUs=4 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END
}

start() {
  if [[ ! $state =~ ^[A-Za-z0-9_./-]+$ ]]; then
    echo "SLURM's configuration cannot name $state; use a folder with a plain name" >&2
    exit 2
  fi
  configure
  ip netns add "$space"
  inside ip link set lo up
  # SLURM and MPI want an address besides loopback. Both ends of this link stay inside.
  inside ip link add near type veth peer name far
  inside ip address add 10.77.0.1/24 dev near
  inside ip link set near up
  inside ip link set far up
  daemon munge munged --foreground --force --key-file="$state/munge.key" --socket="$state/run/munge" \
    --pid-file="$state/run/munge.pid" --seed-file="$state/run/munge.seed"
  for _ in {1..100}; do [[ -S $state/run/munge ]] || sleep 0.1; done
  daemon controller slurmctld -D -c
  for node in n{1..4}; do daemon "$node" slurmd -D -N "$node"; done
  for _ in {1..60}; do
    [[ $(inside sinfo --noheader --states=idle --format=%D 2>/dev/null) != 4 ]] || return 0
    sleep 0.5
  done
  echo "SLURM did not come up:" >&2
  tail -n 5 "$state"/*.log >&2
  stop
  exit 1
}

# stop ends what runs in the namespace, all of which this script started.
stop() {
  [[ -e /run/netns/$space ]] || return 0
  for signal in TERM TERM KILL; do
    read -ra pids <<<"$(ip netns pids "$space" | tr '\n' ' ')"
    ((${#pids[@]} > 0)) || break
    kill "-$signal" "${pids[@]}" 2>/dev/null || true
    sleep 0.7
  done
  ip netns delete "$space"
}

case $action in
  start) start ;;
  run) exec ip netns exec "$space" "$@" ;;
  stop) stop ;;
  *) echo "$usage" >&2 && exit 2 ;;
esac
