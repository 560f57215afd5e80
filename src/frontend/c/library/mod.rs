//! The C library, modelled in C: a file for each header, all read as one unit without a preprocessor.
//!
//! A program's call of a function that has no body runs the one here, unless that is `static`.
//! `struct model_of_x` gives the
//! contents of the system's type `x`; its members start at 0, and each thread has its own copy of
//! those named `own_…`. A function that lists no parameters ignores its arguments. The primitives:
//!
//! | Call | Meaning |
//! |---|---|
//! | `__tc_take(flag)` | Waits until `flag` is 0, and sets it in the same step |
//! | `__tc_input(least, greatest)` | Any `int` in that range |
//! | `__tc_unknown("what")` | A `long` that is not modelled |
//! | `__tc_allocate(size)`, `__tc_allocate_zeroed(size)`, `__tc_free(p)` | The heap |
//! | `__tc_new_thread(size)` | The record of a thread, whose address is its id |
//! | `__tc_spawn("runner", start, …)` | A thread that calls `runner(start, …)` |
//! | `__tc_clobber(p, bytes, "why")` | From now on, what is there is not modelled |
//! | `__tc_inspect(p, "what")` | Reads the scalar or the string there, which can only race |
//! | `__tc_end_thread()`, `__tc_end_program()`, `__tc_not_modelled("what")` | The stops |

const FILES: &[&str] = &[
    include_str!("stdlib.c"),
    include_str!("stdio.c"),
    include_str!("string.c"),
    include_str!("bits.c"),
    include_str!("time.c"),
    include_str!("pthread.c"),
    include_str!("cancel.c"),
    include_str!("locks.c"),
    include_str!("semaphore.c"),
    include_str!("threads.c"),
    include_str!("system.c"),
];

/// The text of the library, after the constants that the system's headers would give it.
pub fn text() -> String {
    let constants = [
        ("EAGAIN", libc::EAGAIN),
        ("EBUSY", libc::EBUSY),
        ("EDEADLK", libc::EDEADLK),
        ("EINTR", libc::EINTR),
        ("EINVAL", libc::EINVAL),
        ("EPERM", libc::EPERM),
        ("ERANGE", libc::ERANGE),
        ("ETIMEDOUT", libc::ETIMEDOUT),
        ("ERRORCHECK", libc::PTHREAD_MUTEX_ERRORCHECK),
        ("RECURSIVE", libc::PTHREAD_MUTEX_RECURSIVE),
        ("MAP_ANONYMOUS", libc::MAP_ANONYMOUS),
        ("MAP_FIXED", libc::MAP_FIXED),
        ("_SC_NPROCESSORS_CONF", libc::_SC_NPROCESSORS_CONF),
        ("_SC_NPROCESSORS_ONLN", libc::_SC_NPROCESSORS_ONLN),
    ];
    let constants = constants.map(|(name, value)| format!("{name} = {value}")).join(", ");
    format!("enum {{ {constants} }};\n{}", FILES.concat())
}
