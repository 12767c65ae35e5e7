//! The columns of a table of results, as every format's writer takes them.

use crate::graph::Ids;

pub(crate) struct Column<'a> {
    pub name: &'a str,
    pub cells: Cells<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Cells<'a> {
    /// Written as their ids.
    Nodes(&'a [u32]),
    Texts(&'a Ids),
    Integers(&'a [u32]),
    Floats(&'a [f32]),
    Doubles(&'a [f64]),
}

impl<'a> Column<'a> {
    pub fn new(name: &'a str, cells: Cells<'a>) -> Self {
        Self { name, cells }
    }

    pub fn len(&self) -> usize {
        match self.cells {
            Cells::Nodes(numbers) | Cells::Integers(numbers) => numbers.len(),
            Cells::Texts(texts) => texts.len(),
            Cells::Floats(numbers) => numbers.len(),
            Cells::Doubles(numbers) => numbers.len(),
        }
    }
}
