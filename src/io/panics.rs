//! Contains the panics of other crates' readers, some of which trust the file that they read.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// The result of a call into such a reader, or `None` if it panicked. Nothing is printed.
pub(super) fn contained<T>(call: impl FnOnce() -> T) -> Option<T> {
    static QUIETEN_HOOK: Once = Once::new();
    QUIETEN_HOOK.call_once(|| {
        // Every other panic is reported as the program had arranged.
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !IS_CONTAINED.get() {
                report(details);
            }
        }));
    });
    let was_contained = IS_CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_CONTAINED.set(was_contained);
    outcome.ok()
}
