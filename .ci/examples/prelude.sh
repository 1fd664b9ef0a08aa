# Starts each page's script, which has a network, a /dev/shm and processes of its own.
set -o pipefail -o errtrace
ip link set lo up && mount -t tmpfs tmpfs /dev/shm || exit
declare -A background services
failed=$PWD/.failed allowed=0

# In a subshell, such as $(…), it ends only that, so it leaves a mark.
fail() {
    echo "$PAGE:$line: $*" >&2
    touch "$failed"
    exit 1
}

# expect STATUS ALLOWED...
expect() { [[ " ${*:2} " == *" $1 "* ]] || fail "exited with $1, not $2"; }
# The last status of a line hides those before it, as in a loop or after a semicolon.
trap 'expect $? $allowed' ERR

# As in a second terminal: the reader goes on once the command has said something.
start_service() {
    local log=service.$line.log
    eval "$1" >"$log" 2>&1 &
    services[$!]=$line
    until [[ -s $log ]] || ! kill -0 $! 2>/dev/null; do sleep 0.1; done
}

end_page() {
    for process in "${!services[@]}"; do
        line=${services[$process]}
        kill -0 "$process" 2>/dev/null || { cat "service.$line.log"; fail "ended before Ctrl-C"; }
    done
    for process in "${!background[@]}"; do
        line=${background[$process]}
        kill -0 "$process" 2>/dev/null || { wait "$process"; expect $? 0; }
    done
    [[ ! -e $failed ]] || exit 1
}

run_c() {
    cc -std=c11 -D_GNU_SOURCE -Wall -Wextra -Wno-unused-variable -Werror -Ifirmware_bridge/include \
        firmware_bridge/src/*.c -x c - -lm -lrt -o snippet <<<"$1" && ./snippet
}

plan_scenario() {
    printf %s "$1" >snippet.yaml
    python -W error -c 'import rtplan
error = rtplan.plan(rtplan.load_scenario("snippet.yaml")).report.goal_error
assert error is None or error < 0.02, f"it ends {error} m from its goal"'
}

# Every extra is installed already, so what is left to check is that these exist.
pip() {
    [[ $* =~ ^install\ (-e\ )?\.(\[(.+)\])?$ ]] || fail "only rtplan can be installed"
    python -c 'import sys, importlib.metadata
known = importlib.metadata.metadata("rtplan").get_all("Provides-Extra")
assert set(sys.argv[1:]) <= set(known), known' ${BASH_REMATCH[3]//,/ }
}

# A target needs the checkout, where CI runs it in a stage of its own.
make() { grep -qE "^[^#]*\bmake $1([ )]|$)" "$CHECKOUT"/.ci/{run,install-check} || fail "CI does not make $1"; }
