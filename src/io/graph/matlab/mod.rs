//! MATLAB's `.mat`: an adjacency matrix, sparse or full, or an array of edges. Rows count from 1.

mod variables;

use super::array::{self, Hint};
use super::matrix::{FirstId, MatrixEntries};
use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::{listed, quoted};
use crate::base::option::MEMBER;
use crate::io::only;
use crate::io::scipy::{for_each_compressed, number_at};
use variables::{Content, Variable};

pub(super) const MAGICS: [&[u8]; 2] = [b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"];

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<()> {
    let mut variables = variables::read(bytes)?;
    let variable = variables.swap_remove(pick(&variables, reading.options.member.as_deref())?);
    reading.note(&format!("took the variable {}", quoted(&variable.name)));
    match variable.content {
        Content::Full(array) => {
            let hint = Hint::of_name(&variable.name);
            array::read(array, hint, None, FirstId::One, reading)
        }
        Content::Sparse {
            rows,
            offsets,
            values,
        } => {
            reading.options.refuse_columns("a sparse matrix")?;
            let shape = variable.shape.map(|extent| extent as u64);
            let mut matrix = MatrixEntries::new(shape, FirstId::One, Direction::Unstated, reading)?;
            for_each_compressed(&offsets, &rows, |[column, row], entry| {
                let value = values.as_ref().map(|values| number_at(values, entry));
                matrix.add_entry([row, column], value.transpose()?, reading)
            })?;
            matrix.finish(reading)
        }
    }
}

/// The variable that the user chose; else the one with a usual name; else the only square matrix;
/// else the only matrix.
fn pick(variables: &[Variable], chosen: Option<&str>) -> Result<usize> {
    let the_one = |passes: &dyn Fn(&Variable) -> bool| {
        only((0..variables.len()).filter(|&at| passes(&variables[at])))
    };
    let is_matrix = |variable: &Variable| variable.shape.iter().all(|&extent| extent > 1);
    let is_square =
        |variable: &Variable| is_matrix(variable) && variable.shape[0] == variable.shape[1];
    let is_named =
        |variable: &Variable| is_matrix(variable) && Hint::of_name(&variable.name) != Hint::None;
    let found = match chosen {
        Some(name) => the_one(&|variable| variable.name == name),
        None => the_one(&is_named)
            .or_else(|| the_one(&is_square))
            .or_else(|| the_one(&is_matrix)),
    };
    let names: Vec<_> = variables.iter().map(|variable| &variable.name).collect();
    match found {
        Some(place) => Ok(place),
        None if names.is_empty() => {
            bad_input!("the file holds no matrix of numbers; save one outside any cell")
        }
        None => bad_input!(
            "the file holds {}; name the graph with {MEMBER}",
            listed(&names)
        ),
    }
}
