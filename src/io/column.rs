//! The columns of a table of results, as every format's writer takes them.

pub(crate) struct Column<'a> {
    pub name: &'static str,
    pub cells: Cells<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Cells<'a> {
    /// Written as their ids.
    Nodes(&'a [u32]),
    Integers(&'a [u32]),
    Floats(&'a [f32]),
}

impl<'a> Column<'a> {
    pub fn new(name: &'static str, cells: Cells<'a>) -> Self {
        Self { name, cells }
    }

    pub fn len(&self) -> usize {
        match self.cells {
            Cells::Nodes(numbers) | Cells::Integers(numbers) => numbers.len(),
            Cells::Floats(numbers) => numbers.len(),
        }
    }
}
