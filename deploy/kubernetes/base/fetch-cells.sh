#!/bin/sh
# Fetches the cell export, which may be far larger than a ConfigMap, whenever it has changed.
# The rename is atomic, and the last file stays on the volume for a start while its source is down.
mkdir -p /gmlc/data/export && cd /gmlc/data/export || exit 1
trap 'exit 0' TERM
while true; do
  rm -f .next
  if curl --fail --silent --show-error --location --proto '=https' --max-time 600 \
    --remote-time --time-cond cells.csv --output .next "$CELLS_URL" && [ -s .next ]; then
    mv .next cells.csv
  fi
  sleep "$PERIOD_S" &
  wait
done
