#!/usr/bin/env bash
# Run a command beside a one-node Slurm of its own:  checks/with_slurm.sh COMMAND...
# Needs root, and Debian's slurm-wlm, munge and iproute2.
#
# All of it lives in new namespaces. The only network there is loopback, the machine's own Slurm
# is out of sight, and the kernel ends every process when this script ends, even by SIGKILL.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

refuse() { echo "FAIL: Slurm cannot start: $1" >&2; exit 1; }

if [[ $$ != 1 || -z ${ONE_NODE:-} ]]; then
    for program in munged slurmctld slurmd sbatch ip unshare; do
        command -v $program > /dev/null || refuse "$program is not installed"
    done
    ((EUID == 0)) || refuse "slurmd needs root"
    isolated=(unshare --net --uts --mount --pid --mount-proc --kill-child)
    "${isolated[@]}" true || refuse "this machine allows no new namespaces"
    ONE_NODE=$(mktemp -d)
    trap 'rm -rf "$ONE_NODE"' EXIT
    ONE_NODE=$ONE_NODE setpriv --pdeathsig KILL "${isolated[@]}" bash "$0" "$@"
    exit
fi

hostname localhost
ip link set lo up
# Slurm resolves no name on a machine whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

chmod 755 "$ONE_NODE"
mkdir "$ONE_NODE"/{etc,state,spool}
cat > "$ONE_NODE/etc/slurm.conf" << END
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$ONE_NODE/munge.socket
SlurmUser=root
StateSaveLocation=$ONE_NODE/state
SlurmdSpoolDir=$ONE_NODE/spool
SlurmctldPidFile=$ONE_NODE/slurmctld.pid
SlurmdPidFile=$ONE_NODE/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
# A job that outgrows its memory is killed, as on a real cluster.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
JobAcctGatherParams=OverMemoryKill
# There is no accounting database, so squeue has to remember finished jobs.
MinJobAge=86400
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES MaxTime=INFINITE
END
# SLURM_CONF would not do: Snakemake's plugin hides it from srun.
unset "${!SLURM_@}"
mount --bind "$ONE_NODE/etc" /etc/slurm

(umask 077 && head -c 128 /dev/urandom > "$ONE_NODE/munge.key")
munged --force --key-file="$ONE_NODE/munge.key" --socket="$ONE_NODE/munge.socket" \
    --pid-file="$ONE_NODE/munge.pid" --seed-file="$ONE_NODE/munge.seed" \
    --log-file="$ONE_NODE/munge.log"
slurmctld -D &> "$ONE_NODE/slurmctld.log" &
slurmd -D -N localhost &> "$ONE_NODE/slurmd.log" &

until [[ $(sinfo --noheader --format=%T 2> /dev/null) == idle ]]; do
    ((SECONDS < 60)) || refuse "the node is not ready. $(tail "$ONE_NODE"/*.log)"
    sleep 0.5
done
"$@"
