#!/bin/sh
# Enumerates diagnoses by hand: solve, report, block, and solve again.
#
#     ba-encode examples/index.c --function next_gear -o index.wcnf
#     examples/enumerate.sh index.wcnf [OPTIONS OF ba-map]
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -- "$1" "$work/instance.wcnf"
shift

while true; do
    ba-solve --one "$work/instance.wcnf" >"$work/answer"
    # This prints nothing once no diagnosis is left.
    clause=$(ba-map --block "$work/answer")
    [ -n "$clause" ] || break
    ba-map "$@" "$work/answer"
    echo "$clause" >>"$work/instance.wcnf"
done
