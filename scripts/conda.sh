#!/usr/bin/env bash
# Prints the folder of an environment that has these packages from conda-forge, which it first installs.
# Usage: conda.sh NAME PACKAGE...
set -euo pipefail
umask 022

# Root runs servers as the user postgres, who cannot read root's home.
if ((EUID == 0)); then cache=/var/cache; else cache=${XDG_CACHE_HOME:-$HOME/.cache}; fi
environment=${FEEDLINK_CACHE:-$cache/feedlink}/$1
shift

# The list is written last, so that an interrupted installation starts again.
list=$environment/feedlink-packages.txt
if [[ ! -f $list || $(<"$list") != "$*" ]]; then
    if ! command -v micromamba >/dev/null; then
        echo "Installing $* from conda-forge needs micromamba, which is not on the PATH." >&2
        echo "It is a single program: see \"Micromamba Installation\" in Mamba's manual, or run 'conda install -c conda-forge micromamba'." >&2
        exit 1
    fi
    echo "Installing: $*, from conda-forge, into $environment" >&2
    rm -rf "$environment"
    micromamba create --quiet --yes --prefix "$environment" --override-channels --channel conda-forge "$@" >&2
    echo "$*" >"$list"
fi
echo "$environment"
