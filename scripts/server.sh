# shellcheck shell=bash
# Throwaway PostgreSQL servers. Source this from the top of the checkout.
#
# PostgreSQL finds its extensions relative to its own binary. So a copy of the binary, in a tree of
# links to the real installation, can have feedlink without anything being installed there.

pg_config=$(scripts/find-pg-config.sh)

# A server refuses to run as root.
as_server_user() {
    if ((EUID == 0)); then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

# make_tree ROOT: an installation of PostgreSQL under ROOT, without feedlink.
make_tree() {
    local root=$1 option directory
    for option in --pkglibdir --sharedir; do
        directory=$("$pg_config" "$option")
        mkdir -p "$root$directory"
        cp -as "$directory/." "$root$directory"
    done
    # Relative links inside the real tree are reached through these links, so they still hold.
    find "$root" -name 'feedlink*' -type l -delete
    directory=$("$pg_config" --bindir)
    mkdir -p "$root$directory"
    cp --remove-destination "$directory"/{postgres,initdb,pg_ctl} "$root$directory"
}

# start_server ROOT HOME [SETTING...]: a new cluster in HOME, with its only socket there.
start_server() {
    local bin home=$2
    bin=$1$("$pg_config" --bindir)
    mkdir -m 700 "$home"
    ((EUID != 0)) || chown postgres "$home"
    as_server_user "$bin/initdb" --no-sync -A trust -U postgres -E UTF8 --locale C -D "$home/data" >/dev/null
    printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$home'" "port = 5432" "fsync = off" "${@:3}" \
        >>"$home/data/postgresql.conf"
    as_server_user env -u RUST_BACKTRACE "$bin/pg_ctl" -s -w -D "$home/data" -l "$home/log" start
}

# stop_servers DIRECTORY: stops each server whose home is directly under DIRECTORY.
stop_servers() {
    local file
    for file in "$1"/*/data/postmaster.pid; do
        [[ ! -f $file ]] || as_server_user "$("$pg_config" --bindir)/pg_ctl" -s -w -m immediate -D "${file%/*}" stop || true
    done
}
