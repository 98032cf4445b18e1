#!/bin/sh
# All six stages as single jobs, with curl and sed alone. Needs NEXA_FORGE_API_KEY; for `forge up` it is in ~/.nexa-forge/admin.key.
set -eu
server=${NEXA_FORGE_BASE_URL:-http://127.0.0.1:8000}
model=smollm2-135m-instruct

api() {
  route=$1
  shift
  curl --silent --show-error --fail-with-body -H "Authorization: Bearer $NEXA_FORGE_API_KEY" "$server$route" "$@"
}

# The last text of that name in the JSON. With jq at hand, use that.
field() {
  sed -n "s/.*\"$1\":\"\([^\"]*\)\".*/\1/p"
}

# Starts a job, waits for it, and prints it.
job() {
  answer=$(api "/$1" -d "$2") || { echo "$answer" >&2 && return 1; }
  id=$(printf %s "$answer" | field job_id)
  # A log that is followed ends when its job does.
  api "/api/jobs/$id/logs?follow=true" >&2
  answer=$(api "/status/$id")
  case $answer in
    *'"status":"completed"'*) printf '%s\n' "$answer" ;;
    *) echo "$answer" >&2 && return 1 ;;
  esac
}

generated=$(job generate "{\"task\": \"qa\", \"size\": 8, \"teacher\": \"$model\", \"domain\": \"biology\"}")
rows=$(printf %s "$generated" | field dataset_id)
job audit "{\"dataset_id\": \"$rows\"}" >/dev/null
distilled=$(job distill "{\"dataset_id\": \"$rows\", \"teacher\": \"$model\"}")
chats=$(printf %s "$distilled" | field distilled_dataset_id)
trained=$(job train "{\"dataset_id\": \"$chats\", \"model\": \"$model\", \"epochs\": 1}")
checkpoint=$(printf %s "$trained" | field checkpoint_id)
job evaluate "{\"checkpoint_id\": \"$checkpoint\"}" >/dev/null
deployed=$(job deploy "{\"checkpoint_id\": \"$checkpoint\"}")
echo "Inference URL: $(printf %s "$deployed" | field inference_url)"
