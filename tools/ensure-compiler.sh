#!/bin/sh
# Installs gfortran and pkg-config with apt if they are missing and it may; otherwise prints the command to run.
set -eu

missing=""
# FC names another compiler, such as flang. make's own default for it, f77, is not exported.
command -v "${FC:-gfortran}" > /dev/null || missing="gfortran"
command -v pkg-config > /dev/null || missing="${missing:+$missing }pkg-config"
[ -n "$missing" ] || exit 0

if command -v apt-get > /dev/null; then
    # shellcheck disable=SC2086  # one word for each package
    sh "$(dirname "$0")/apt-install.sh" $missing && exit 0
    remedy="sudo apt-get install $missing"
elif command -v dnf > /dev/null; then
    remedy="sudo dnf install gcc-gfortran pkgconf-pkg-config"
elif command -v brew > /dev/null; then
    remedy="brew install gcc pkgconf"
else
    remedy="conda install -c conda-forge gfortran pkg-config"
fi
printf 'discrim needs %s. Run this, then try again:\n\n    %s\n' "$missing" "$remedy" >&2
exit 1
