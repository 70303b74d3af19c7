//! Turns the signals that would end `tracegen record` into an interruption of the recording.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::{mem, ptr};

use simstrata_tracegen::record::Interruption;

static INTERRUPTION: Interruption = Interruption::new();

extern "C" fn interrupt(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: with SA_SIGINFO the kernel passes a valid record.
    let is_from_kernel = unsafe { (*info).si_code } == libc::SI_KERNEL;
    // A terminal sends Ctrl-C to the program too, and many programs take a second one for an order to stop at once.
    INTERRUPTION.raise(signal, signal == libc::SIGINT && is_from_kernel);
}

/// Takes over SIGINT, SIGTERM and SIGHUP. One that is ignored, as under `nohup`, stays so for the program too.
pub(super) fn interrupt_from_now_on() -> &'static Interruption {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: zeros are a valid `sigaction`. The handler has the signature that SA_SIGINFO asks for, and
        // only stores to atomics.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = interrupt as *const () as usize;
                action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
    &INTERRUPTION
}
