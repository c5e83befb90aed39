#!/bin/sh
# Usage: expect_stop.sh PROGRAM SCENARIO MESSAGE. Status 1 is the library's stop; a crash gives another.
output=$(${MESON_EXE_WRAPPER:-} "$1" "$2" 2>&1)
status=$?
echo "$output"
[ $status -eq 1 ] &&
    echo "$output" | grep -qF "$3" &&
    echo "$output" | grep -q "before the call" &&
    ! echo "$output" | grep -q "after the call"
