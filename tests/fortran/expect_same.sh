#!/bin/sh
# Usage: expect_same.sh PROGRAM...
# The builds of caller_modes must print the same as the first, under each rounding direction, on one thread or several.
set -e
emulator=${MESON_EXE_WRAPPER:-}
if [ -z "$emulator" ] && [ "$(uname -m)" = x86_64 ]; then  # other processors may have no traps
    modes=$(for program; do "$program"; done | sort -u | wc -l)
    [ "$modes" -eq $# ] || { echo "The builds do not start in different modes"; exit 1; }
fi

expected=$(OMP_NUM_THREADS=1 $emulator "$1" 0)
for program; do
    for rounding in 0 1 2 3; do
        threads=$((rounding == 3 ? 1 : 3))
        echo "$program, rounding $rounding, $threads thread(s)"
        printed=$(OMP_NUM_THREADS=$threads $emulator "$program" $rounding)
        [ "$printed" = "$expected" ] || { printf 'Expected:\n%s\nPrinted:\n%s\n' "$expected" "$printed"; exit 1; }
    done
done
