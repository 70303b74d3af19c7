//! Ends a tool with a message when a file that it has mapped is cut short, or its disk fails.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::sync::Once;
use std::{fs, mem, ptr};

use super::say;

/// The file that is mapped at `address`, in the text of `/proc/self/maps`.
fn file_at(address: usize, maps: &str) -> Option<&str> {
    maps.lines().find_map(|line| {
        let (start, end) = line.split(' ').next()?.split_once('-')?;
        let range = usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?;
        line.find('/').filter(|_| range.contains(&address)).map(|path| &line[path..])
    })
}

/// The fault is this thread's own, from a read of the mapping. It is therefore not inside the allocator,
/// and may allocate.
extern "C" fn explain(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    static SAID: Once = Once::new();
    SAID.call_once(|| {
        // SAFETY: with SA_SIGINFO the kernel passes a valid record, and that of SIGBUS has an address.
        let address = unsafe { (*info).si_addr() }.addr();
        let maps = fs::read("/proc/self/maps").unwrap_or_default();
        let maps = String::from_utf8_lossy(&maps);
        let file = file_at(address, &maps).unwrap_or("an input");
        say(format_args!("{file}: the file was cut short, or its storage failed, while it was being read"));
        crate::output::abandon();
    });
    // SAFETY: it only ends the process. An output that was not committed never appears.
    unsafe { libc::_exit(2) }
}

/// Takes over SIGBUS, which is how the kernel says that a mapped page has gone.
pub(super) fn explain_from_now_on() {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the signature that SA_SIGINFO asks for.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (explain as *const () as usize, libc::SA_SIGINFO);
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}
