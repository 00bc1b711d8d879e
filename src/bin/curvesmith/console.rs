//! The console of the shell that started a windowed program on Windows.

use windows_sys::Win32::System::Console::{ATTACH_PARENT_PROCESS, AttachConsole};

/// Output that is piped or redirected stays so. After a double click there is no console, and nothing happens.
pub fn attach() {
    // SAFETY: it takes no pointer, and nothing has been printed yet.
    unsafe { AttachConsole(ATTACH_PARENT_PROCESS) };
}
