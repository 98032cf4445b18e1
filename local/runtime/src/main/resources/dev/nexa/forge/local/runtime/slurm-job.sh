#!/bin/sh
# Slurm runs this on the job's first node, which runs it again on every node. Its arguments are the agent's command.
set -eu
if [ -z "${FORGE_AGENT_ID:-}" ]; then
  export FORGE_AGENT_ID="slurm-$SLURM_JOB_ID"
  if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
    first=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | head -n 1)
    address=$(sinfo --all --noheader --nodes="$first" --format=%o | head -n 1)
    # Jobs may share a node, so each has its own port, below those that Linux gives to outgoing connections.
    export FORGE_AGENT_MASTER="$address $((20000 + SLURM_JOB_ID % 10000))"
  fi
  exec srun --kill-on-bad-exit=1 --export=ALL --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" sh job.sh "$@"
fi

# On another machine, anyone could be listening at a loopback address for the token.
case $FORGE_AGENT_SERVER in
  *://127.* | *://localhost* | *'://[::1]'* | *'://[0:0:0:0:0:0:0:1]'*)
    here=$(uname -n)
    if [ "${here%%.*}" != "${SLURM_SUBMIT_HOST%%.*}" ]; then
      echo "$here cannot reach Forge at $FORGE_AGENT_SERVER; set slurm.serverUrl" >&2
      exit 1
    fi
    ;;
esac

[ -z "${FORGE_AGENT_MASTER:-}" ] || export FORGE_AGENT_GROUP="$SLURM_PROCID $SLURM_JOB_NUM_NODES $FORGE_AGENT_MASTER"
FORGE_AGENT_WORK=$(mktemp -d "${SLURM_TMPDIR:-${TMPDIR:-/tmp}}/forge-XXXXXXXX")
export FORGE_AGENT_WORK
trap 'chmod -R u+w "$FORGE_AGENT_WORK"; rm -rf "$FORGE_AGENT_WORK"' EXIT
# The agent gets the signal too, and this shell must outlive it to clean up.
trap : TERM
"$@"
