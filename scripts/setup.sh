#!/usr/bin/env bash
# Installs what is missing on Debian or Ubuntu, and says what. It asks for no upgrade, and creates
# no cluster.
# Usage: setup.sh [demo] [osm] [qgis] [test] [package]
set -euo pipefail
cd "$(dirname "$0")/.."

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

lists_are_fresh=false
refresh_lists() {
    $lists_are_fresh || as_root apt-get update -qq
    lists_are_fresh=true
}

# Installing a server would otherwise create and start a cluster called main.
no_cluster=/etc/postgresql-common/createcluster.d/feedlink-setup.conf

install_missing() {
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing: ${missing[*]}"
    refresh_lists
    trap 'as_root rm -f "$no_cluster"' EXIT
    as_root mkdir -p "${no_cluster%/*}"
    echo 'create_main_cluster = false' | as_root tee "$no_cluster" >/dev/null
    as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_MODE=l \
        apt-get install -y -qq --no-upgrade --no-install-recommends "${missing[@]}" >/dev/null
}

install_rust() {
    local needed found
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(cargo --version 2>/dev/null | cut -d ' ' -f 2 || true)
    [[ $(printf '%s\n' "$needed" "${found:-0}" | sort -V | head -n 1) == "$needed" ]] && return
    if [[ -n $found ]]; then
        echo "feedlink needs Rust $needed or later, but cargo is $found. Try: rustup update stable" >&2
        exit 1
    fi
    echo "Installing: Rust $needed, with rustup, into ~/.cargo"
    install_missing curl ca-certificates
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y -q --no-modify-path --default-toolchain "$needed"
}

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed for you; scripts/setup.sh lists what is needed."
    exit
fi

pg_config=$(scripts/find-pg-config.sh)
debians_server=true
if [[ $pg_config =~ ^/usr/lib/postgresql/([0-9]+)/ ]]; then
    major=${BASH_REMATCH[1]}
else
    [[ $pg_config != /* || ! -x $("$pg_config" --bindir)/postgres ]] || debians_server=false
    apt-cache show postgresql >/dev/null 2>&1 || refresh_lists
    major=$(apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p')
fi

# A server from elsewhere brings its own headers and extensions, but may borrow Debian's pgTAP. Root runs
# it as the user postgres, whom postgresql-common creates.
server=postgresql-$major
packages=(build-essential libclang-dev clang pkg-config postgresql-common)
for_server=("$server" "postgresql-server-dev-$major" "$server-postgis-3" "$server-postgis-3-scripts")
for purpose in "$@"; do
    case $purpose in
    demo) for_server+=("$server-pgrouting" "$server-pgrouting-scripts") ;;
    osm) packages+=(gdal-bin) ;;
    qgis) packages+=(python3-qgis qgis-providers fonts-dejavu-core pngquant) ;;
    test) packages+=("$server-pgtap" shellcheck curl git python3-venv dpkg-dev osm2pgrouting osm2pgsql osmctools postgis) ;;
    package) packages+=(dpkg-dev) ;;
    *) echo "unknown purpose: $purpose" >&2 && exit 2 ;;
    esac
done
if $debians_server; then packages+=("${for_server[@]}"); fi
install_missing "${packages[@]}"
install_rust
if [[ " $* " == *" test "* ]] && ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
    echo "Installing: rustfmt and clippy"
    rustup component add rustfmt clippy
fi
