//! Arguments and steps that several subcommands have in common.

mod files;
mod input;
mod output;
mod print;

pub(super) use files::Files;
pub(super) use input::{Encoding, GraphInput, Init, is_drawing, read_vectors, timed_read};
pub(super) use output::{ReportFile, check_each, write_outputs, write_pairs};
pub(super) use print::{Json, aligned, print, row};
