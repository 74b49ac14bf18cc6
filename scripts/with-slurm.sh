#!/usr/bin/env bash
# Starts a private Slurm of one node on loopback, runs its arguments under it, and stops it.
# It needs munged, slurmctld and slurmd, and touches none of their settings or state in /etc and /var.
set -euo pipefail
[ $# -gt 0 ] || { echo "Usage: $0 COMMAND [ARGUMENT...]" >&2; exit 2; }
PATH=$PATH:/usr/sbin
for tool in munged slurmctld slurmd sbatch; do
  command -v $tool >/dev/null || { echo "There is no $tool. scripts/check-slurm.sh installs it." >&2; exit 1; }
done

# Not TMPDIR: slurm.conf takes no spaces, and a socket's path must be short.
dir=$(mktemp -d /tmp/htm-slurm.XXXXXX)
export SLURM_CONF=$dir/slurm.conf
daemons=()
ready=

stop() {
  trap '' INT TERM
  if [ -n "$ready" ]; then
    timeout 10 scancel --user="$(id -u)" || true
    for _ in $(seq 100); do
      [ -n "$(timeout 10 squeue --noheader --all)" ] || break
      sleep 0.2
    done
  fi
  for pid in "${daemons[@]}"; do
    kill "$pid" 2>/dev/null || true
    wait "$pid" || true
  done
  rm -rf "$dir"
}
trap stop EXIT
trap 'exit 130' INT
trap 'exit 143' TERM

# In a session of its own, so that Ctrl-C leaves it to `stop`. The last one started is stopped first.
start() {
  setsid "${renamed[@]}" "$@" >"$dir/$1.log" 2>&1 </dev/null &
  daemons=("$!" "${daemons[@]}")
}

await() {
  for _ in $(seq 150); do
    "$@" && return
    kill -0 "${daemons[@]}" 2>/dev/null || break
    sleep 0.2
  done
  tail -n 20 "$dir"/*.log >&2
  echo "Slurm did not start." >&2
  exit 1
}

read -r controller_port node_port < <(node -e '
  const listen = () => new Promise((resolve) => {
    const server = require("node:net").createServer().listen(0, "127.0.0.1", () => resolve(server));
  });
  Promise.all([listen(), listen()]).then((servers) => {
    console.log(servers.map((server) => server.address().port).join(" "));
    servers.forEach((server) => server.close());
  });')

# The daemons listen on the address of the host's name. If that is not loopback, they are given another name.
host=$(hostname -s)
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
renamed=()
if [[ $address != 127.* ]]; then
  host=localhost address=127.0.0.1
  renamed=(unshare --uts sh -c 'hostname localhost && exec "$@"' sh)
  "${renamed[@]}" true || {
    echo "$(hostname) is not a name for loopback, and Slurm is not started on another address." >&2
    echo "Run this as root, or give the name the address 127.0.0.1 in /etc/hosts." >&2
    exit 1
  }
fi
mkdir "$dir/state" "$dir/spool"
chmod 755 "$dir"
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
cat >"$SLURM_CONF" <<CONF
ClusterName=htm
SlurmctldHost=$host($address)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=512
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=2
# Small, so that a test can outgrow it.
MaxArraySize=4
NodeName=$host NodeAddr=$address CPUs=4 RealMemory=4096
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=other Nodes=ALL State=UP
CONF

start munged --foreground --socket="$dir/munge.socket" --key-file="$dir/munge.key" \
  --pid-file="$dir/munged.pid" --seed-file="$dir/munged.seed"
await test -S "$dir/munge.socket"
start slurmctld -D
start slurmd -D -N "$host"
is_idle() { [ "$(timeout 5 sinfo --noheader --partition=main --format=%T 2>/dev/null)" = idle ]; }
await is_idle
ready=yes

HTM_TRACE_TEST_SLURM=1 "$@"
