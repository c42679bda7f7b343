#!/bin/sh
# Plan, simulate with xargs, and repeat until rsel has nothing left to ask for.
set -eu
cd "$(dirname "$0")"
[ -f results.csv ] || echo system,replication,seed,value > results.csv

while :; do
    todo=$(rsel plan results.csv --todo)
    [ -n "$todo" ] || break
    # Exit code 255 stops xargs, so that a failed run is never passed over.
    echo "$todo" | tr , ' ' | xargs -n 3 -P 4 sh -c '
        output=$(python3 ../command/queue_model.py --servers "$0" --seed "$2") || exit 255
        echo "$0,$1,$2,$(echo "$output" | tail -n 1)"' >> results.csv
done
rsel analyze results.csv "$@"
