#!/bin/sh
# A solver with one fault. Usage: stand-in-solver.sh FAULT FILE_FOR_PROCESS_IDS
echo $$ >>"$2"

await() {
    while read -r line; do
        case $line in *"$1"*) return ;; esac
    done
    exit 0
}

case $1 in
hangs) exec sleep 1000 ;;
spins) while :; do :; done ;;
stops-reading) exec sleep 1000 <&- ;;
crashes) await check-sat && printf uns && kill -s SEGV $$ ;;
exits-silently) exit 0 ;;
babbles) echo "Hello! How can I help you today?" && exec sleep 1000 ;;
echoes) exec cat ;;
floods-output) exec cat /dev/zero ;;
floods-blanks) exec yes "" ;;
floods-errors) exec yes warning >&2 ;;
says-unsat-unasked) exec yes unsat ;;
never-closes) await check-sat && printf '(model (' && exec sleep 1000 ;;
unknown) await check-sat && echo unknown && exec sleep 1000 ;;
error-then-unsat) await check-sat && printf '(error "line 3:\nno such\nsymbol")\nunsat\nquery-read\n' ;;
quiet-error-then-unsat) await check-sat && echo '(error "no such symbol")' >&2 && printf 'unsat\nquery-read\n' ;;
unsat-then-error) await check-sat && printf 'unsat\n(error "out of memory")\n' ;;
bad-model)
    await check-sat && echo sat && await get-value
    echo "$line" | sed 's/(get-value (//; s/))$//; s/[^ ][^ ]*/(& (- 7))/g; s/.*/(&)/'
    ;;
half-a-model) await check-sat && echo sat && await get-value && printf '((take_piece_0 1) (ka' ;;
has-no-echo) await check-sat && echo unsat && await echo && echo unsupported ;;
has-no-values) await check-sat && echo sat && await get-value && echo unsupported ;;
has-no-models) await produce-models && echo unsupported ;;
has-no-logic) await set-logic && echo unsupported ;;
thinks-until-released)
    until [ -e "$2.released" ]; do :; done
    exec yices-smt2 --incremental
    ;;
leaves-children)
    sleep 1000 &
    echo $! >>"$2"
    ;;
spins-in-a-child)
    sh "$0" spins "$2" &
    wait
    ;;
eats-memory) head -c 4000000000 /dev/zero | tail ;;
esac
