//! With no option given, nothing leaks, nothing is lost, and no result is false.

mod answers;
mod encodings;
mod leaks;
#[cfg(unix)]
mod lost_work;
mod vectors;
mod written;
