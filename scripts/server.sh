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

# conda_prefix: the conda environment that the server is in. It fails for any other server.
conda_prefix() {
    local prefix
    prefix=$(dirname "$("$pg_config" --bindir)")
    [[ -d $prefix/conda-meta ]] && echo "$prefix"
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
    if conda_prefix >/dev/null; then move_conda_server "$root"; fi
}

# move_conda_server ROOT: makes the tree's copy of a conda server look for extensions in the tree.
#
# Conda writes its folder over a long placeholder in each binary, and pads the rest with zeros. The
# server still has the placeholder's length compiled in, so it never finds that it was moved. The
# same padding has room for the tree's paths.
move_conda_server() {
    local option
    for option in --pkglibdir --sharedir; do
        ROOT=$1 OLD=$("$pg_config" $option) perl -0777 -pi -e '
            my $room = "\0" x length $ENV{ROOT};
            s/(?<=\0)\Q$ENV{OLD}\E$room(?=\0)/$ENV{ROOT}$ENV{OLD}/g or die "No room for the path $ENV{ROOT}$ENV{OLD}\n"
        ' "$1$("$pg_config" --bindir)/postgres"
    done
}

# add_test_extensions ROOT: gives the tree what the tests use, where its server lacks it.
add_test_extensions() {
    local extensions control
    extensions=$1$("$pg_config" --sharedir)/extension
    if [[ ! -e $extensions/pgtap.control ]]; then
        # pgTAP is plain SQL, so the copy for any of Debian's servers will do.
        control=$(printf '%s\n' /usr/share/postgresql/*/extension/pgtap.control | sort -V | tail -n 1)
        install -m 644 -t "$extensions" "$control" "${control%.control}"--*.sql
    fi
    [[ -e $extensions/pgrouting.control ]] || install -m 644 -t "$extensions" tests/stand_in/pgrouting*
}

# start_server ROOT HOME [SETTING...]: a new cluster in HOME, with its only socket there.
start_server() {
    make_home "$2"
    as_server_user "$1$("$pg_config" --bindir)/initdb" --no-sync -A trust -U postgres -E UTF8 --locale C -D "$2/data" >/dev/null
    launch "$@"
}

# start_standby ROOT HOME PRIMARY: likewise, a hot standby of the server whose home is PRIMARY.
start_standby() {
    make_home "$2"
    as_server_user "$("$pg_config" --bindir)/pg_basebackup" --no-sync --checkpoint fast --write-recovery-conf -h "$3" -U postgres -D "$2/data"
    launch "$1" "$2"
}

make_home() {
    mkdir -m 700 "$1"
    ((EUID != 0)) || chown postgres "$1"
}

# launch ROOT HOME [SETTING...]
launch() {
    local home=$2 prefix variables=()
    # Some of conda's builds of PROJ find their database only by this variable.
    if prefix=$(conda_prefix); then variables=("PROJ_DATA=$prefix/share/proj"); fi
    printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$home'" "port = 5432" "fsync = off" "${@:3}" \
        >>"$home/data/postgresql.conf"
    as_server_user env -u RUST_BACKTRACE "${variables[@]}" "$1$("$pg_config" --bindir)/pg_ctl" -s -w -D "$home/data" -l "$home/log" start
}

# stop_servers DIRECTORY: stops each server whose home is directly under DIRECTORY.
stop_servers() {
    local file
    for file in "$1"/*/data/postmaster.pid; do
        [[ ! -f $file ]] || as_server_user "$("$pg_config" --bindir)/pg_ctl" -s -w -m immediate -D "${file%/*}" stop || true
    done
}
