#!/bin/sh
# Usage: run.sh [PLATFORM...], on Debian 12 for x86-64, from the top of the tree.
# Builds libdiscrim for each platform, runs its tests, and compares the bits of NNBRD's outputs with the native build's.
set -eu

ALL="gfortran-9 gfortran-16 flang-19 arm64 windows"
here=tools/platforms
top=$PWD/build/platforms

debian_packages() {
    for package; do
        if ! dpkg-query --show --showformat='${Status}' "$package" 2> /dev/null | grep -q "ok installed"; then
            sh tools/apt-install.sh "$@" || { echo "Run this, then try again: sudo apt-get install $*"; exit 1; }
        fi
    done
}

conda_gfortran() {
    prefix=$top/compilers/gfortran-$1
    export CC="$prefix/bin/x86_64-conda-linux-gnu-gcc" FC="$prefix/bin/x86_64-conda-linux-gnu-gfortran"
    export LDFLAGS="-Wl,-rpath,$prefix/lib -Wl,-rpath-link,$prefix/lib"  # as activating it would
    [ ! -x "$FC" ] || return 0
    conda=$(command -v micromamba || command -v mamba || command -v conda) ||
        { echo "gfortran $1 comes from conda-forge: install micromamba or conda, then try again."; exit 1; }
    "$conda" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "gfortran_linux-64=$1"
}

fortran_version() {
    meson introspect --compilers "$top/$1" | python3 -c 'import json, sys; print(json.load(sys.stdin)["host"]["fortran"]["full_version"])'
}

check() {
    build=$top/$1
    cross=""
    case $1 in
        native) ;;
        gfortran-*) conda_gfortran "${1#gfortran-}" ;;
        flang-*)
            version=${1#flang-}
            debian_packages "flang-$version" "clang-$version" "libomp-$version-dev"
            export CC="clang-$version" FC="flang-new-$version"
            ;;
        arm64)
            debian_packages gfortran-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
            cross=$here/arm64.ini
            ;;
        windows)
            debian_packages gfortran-mingw-w64-x86-64-posix wine wine64
            cross=$here/windows.ini
            runtime=$(dirname "$(x86_64-w64-mingw32-gcc-posix -print-libgcc-file-name)")
            export WINEPREFIX="$top/wine" WINEDEBUG=-all WINEPATH="$build/fortran/imsl;$runtime;/usr/x86_64-w64-mingw32/lib"
            [ -d "$WINEPREFIX" ] || wine wineboot --init
            ;;
        *) echo "There is no platform '$1': choose among $ALL."; exit 1 ;;
    esac
    [ -f "$build/build.ninja" ] || meson setup "$build" -Dopenmp=enabled ${cross:+--cross-file "$cross"}
    # Meson keeps this module when the library's change, and Flang then refuses it.
    rm -f "$build"/tests/fortran/libtest_helpers.a.p/checks.f90.o
    meson test -C "$build" --print-errorlogs --timeout-multiplier 10
    rm -f "$build"/tests/platforms/*.bits
    meson test -C "$build" --print-errorlogs --timeout-multiplier 10 --suite bits
    [ "$1" != native ] || return 0
    for precision in single double; do
        cmp "$build/tests/platforms/$precision.bits" "$top/native/tests/platforms/$precision.bits"
    done
}

mkdir -p "$top"
failures=0
platforms=${*:-$ALL}
for platform in native $platforms; do
    log=$top/$platform.log
    printf '%-12s ' "$platform"
    # Not within a condition, where the shell would ignore -e.
    set +e
    (set -e; check "$platform") > "$log" 2>&1
    status=$?
    set -e
    if [ $status -eq 0 ]; then
        printf '%s tests passed' "$(awk '/^Ok:/ { print $2; exit }' "$log")"
        [ "$platform" = native ] || printf ", and NNBRD's bits are the native build's"
        printf '\n%-12s %s\n' "" "$(fortran_version "$platform")"
    else
        echo "FAILED. The end of $log:"
        tail -n 20 "$log"
        failures=$((failures + 1))
    fi
done
[ $failures -eq 0 ]
