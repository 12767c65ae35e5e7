//! The examples in the manual and in the help work, and print what is shown.
//!
//! The manual's Rust examples are doctests of `src/lib.rs`, and `python/tests/test_manual.py` runs
//! those in Python.

mod help;
mod markdown;
mod pages;
mod shell;
mod stand_ins;

use std::path::Path;

fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Fails with all faults at once, so that one run shows all that there is to mend.
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n\n"));
}
