//! Turns other crates' panics into errors. wgpu panics when a device is lost during a wait, and some
//! readers do on a damaged file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs calls to such a crate. If one panics, its message is returned, and not printed.
/// What the calls touched may then be in any state, and must only be dropped.
pub(crate) fn catching<T>(calls: impl FnOnce() -> T) -> Result<T, String> {
    static SILENCE: Once = Once::new();
    // A hook cannot be set during a panic, and values are dropped then.
    if !std::thread::panicking() {
        SILENCE.call_once(silence_guarded_panics);
    }
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(calls));
    IS_GUARDED.set(was_guarded);
    outcome.map_err(|payload| match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(other) => other
            .downcast_ref::<&str>()
            .unwrap_or(&"a panic")
            .to_string(),
    })
}

/// All other panics still reach the program's own hook.
fn silence_guarded_panics() {
    let earlier_hook = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !IS_GUARDED.get() {
            earlier_hook(panic);
        }
    }));
}
