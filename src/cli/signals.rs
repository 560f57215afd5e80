//! What the command does on signals. The library installs no handler.
//!
//! SIGINT and SIGTERM end the process at once, unless a command has asked to wind up first. Ctrl-Z
//! stops the children with us.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGCONT, SIGINT, SIGTERM, SIGTSTP, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

use crate::runtime;

const ENDING: [c_int; 2] = [SIGINT, SIGTERM];

/// The ending signal that has come, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static END_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
/// Whether a SIGTSTP has come, and no SIGCONT since.
static STOP_WANTED: AtomicBool = AtomicBool::new(false);
static CONTINUATIONS: AtomicUsize = AtomicUsize::new(0);

/// For every command. A signal whose handler cannot be installed keeps its default.
pub fn install() {
    if is_init() {
        for signal in ENDING {
            let _ =
                flag::register_conditional_shutdown(signal, exit_code(signal), END_AT_ONCE.clone());
        }
    }
    note(SIGCONT);
    // A shell has us ignore Ctrl-Z where it could never continue us, as in `$(...)`.
    if !is_ignored(SIGTSTP) {
        handle_ctrl_z();
    }
}

/// From now on an ending signal only sets [`received`], until [`end_if_received`].
pub fn defer_ending() {
    for signal in ENDING {
        let _ = flag::register_usize(signal, RECEIVED.clone(), signal as usize);
    }
    END_AT_ONCE.store(false, SeqCst);
    // Past a file size limit, a write should fail and be cleaned up, not kill us halfway.
    let _ = flag::register(SIGXFSZ, Arc::default());
}

pub fn received() -> bool {
    RECEIVED.load(SeqCst) != 0
}

/// If a signal came, ends the process by it, so that a calling shell stops its loop too.
pub fn end_if_received() {
    let signal = RECEIVED.load(SeqCst) as c_int;
    if signal == 0 {
        return;
    }
    if !is_init() {
        let _ = low_level::emulate_default_handler(signal);
    }
    std::process::exit(exit_code(signal));
}

/// A number that changes with every suspension, even one by SIGSTOP, of which we learn only when
/// we are continued.
pub fn suspensions() -> usize {
    runtime::suspensions() + CONTINUATIONS.load(SeqCst)
}

/// The kernel lets no signal end process 1 of a container by its default action.
fn is_init() -> bool {
    std::process::id() == 1
}

/// What a shell reports for a process that `signal` has ended.
fn exit_code(signal: c_int) -> c_int {
    128 + signal
}

/// Takes note of SIGTSTP or SIGCONT in the handler itself, before the other threads move on.
fn note(signal: c_int) {
    let handler = move || {
        STOP_WANTED.store(signal == SIGTSTP, SeqCst);
        if signal == SIGCONT {
            CONTINUATIONS.fetch_add(1, SeqCst);
        }
    };
    // SAFETY: the handler touches only atomics, which is allowed in a signal handler.
    let _ = unsafe { low_level::register(signal, handler) };
}

fn handle_ctrl_z() {
    let Ok(mut stops) = Signals::new(None::<c_int>) else { return };
    let handle = stops.handle();
    let listen = move || {
        for _ in stops.forever() {
            runtime::suspend(stop_self);
        }
    };
    // The handlers come last, since without the thread they would swallow the signal.
    if std::thread::Builder::new().spawn(listen).is_ok() {
        note(SIGTSTP);
        let _ = handle.add_signal(SIGTSTP);
    }
}

/// Returns once the process is continued. It stops by SIGTSTP itself and not by SIGSTOP, because
/// the kernel drops the former where no shell is there to continue us.
fn stop_self() {
    if !STOP_WANTED.load(SeqCst) {
        return;
    }
    // SAFETY: all zeroes are the default action with an empty mask, and `sigaction` writes only to
    // `ours`, which is put back unchanged.
    unsafe {
        let default: libc::sigaction = std::mem::zeroed();
        let mut ours: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGTSTP, &default, &mut ours);
        libc::raise(SIGTSTP);
        libc::sigaction(SIGTSTP, &ours, std::ptr::null_mut());
    }
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeroes are a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current);
        current.sa_sigaction == libc::SIG_IGN
    }
}
