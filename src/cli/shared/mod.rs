//! Arguments and steps that several subcommands have in common.

mod input;
mod output;
mod print;

pub(super) use input::{
    GraphInput, Init, is_drawing, read_vectors, refuse_overwriting, timed_read,
};
pub(super) use output::{ReportFile, check_each, write_outputs, write_pairs};
pub(super) use print::{Json, aligned, print, row};
