#!/bin/bash
# Runs a scaling campaign on two hosts that are network namespaces of this
# machine, to check the model of "rofdd scaling report". Needs root, and for a
# delay Debian's vde-switch and vde-wirefilter.
# Usage: slow-network.sh DELAY_MS IMAGE FOLDER [flags of rofdd scaling run]
set -euo pipefail

# mpirun calls this script in place of ssh, with a host and a command.
if [[ -n ${ROFDD_SPACES:-} ]]; then
  host=$1
  shift
  exec ip netns exec "$ROFDD_SPACES-${host##*.}" unshare --uts sh -c "hostname host${host##*.}; $*"
fi

usage="usage: slow-network.sh DELAY_MS IMAGE FOLDER [flags]"
delay=${1:?$usage} image=${2:?$usage} folder=${3:?$usage}
shift 3
spaces=rofdd-$$
work=$(mktemp -d)

finish() {
  for i in 1 2; do
    ip netns pids "$spaces-$i" | xargs -r kill
    ip netns delete "$spaces-$i"
  done
  rm -rf "$work"
}
trap finish EXIT

ip netns add "$spaces-1"
ip netns add "$spaces-2"
if [[ $delay == 0 ]]; then
  ip link add wire netns "$spaces-1" type veth peer name wire netns "$spaces-2"
else
  for i in 1 2; do ip netns exec "$spaces-$i" vde_switch --daemon --tap wire --sock "$work/$i"; done
  ip netns exec "$spaces-1" wirefilter --daemon --vde-plug "$work/1:$work/2" --delay "$delay"
fi
for i in 1 2; do
  ip -n "$spaces-$i" address add "10.77.0.$i/24" dev wire
  ip -n "$spaces-$i" link set wire up
  ip -n "$spaces-$i" link set lo up
done

ROFDD_SPACES=$spaces OMPI_MCA_plm_rsh_agent=$(realpath "$0") OMPI_MCA_plm_rsh_no_tree_spawn=1 \
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=wire OMPI_MCA_oob_tcp_if_include=wire \
  ip netns exec "$spaces-1" rofdd scaling run --out "$folder" --ranks 1,2 --site=--host --site=10.77.0.1,10.77.0.2 "$@" -- "$image"
rofdd scaling report -- "$folder"
