#!/bin/sh
# Usage: apt-install.sh PACKAGE... Fails if there is no apt, or no right to use it without a password.
set -eu

command -v apt-get > /dev/null
as_root=""
if [ "$(id -u)" != 0 ]; then
    sudo -n true 2> /dev/null
    as_root="sudo -n"
fi
echo "Installing $*"
$as_root apt-get update -qq || true
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" > /dev/null
