//! Collects vectors from rows of text or of numbers, and checks that all have the same length.

use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::memory::{Pages, Watch};
use crate::graph::{IdList, Ids};
use crate::io::table::{Cell, Decimal};
use crate::vectors::Embedding;
use crate::vectors::table::{RowFormat, Table};

/// The numbers wait in blocks of this many, each of which is given back as soon as it is copied into
/// the table. So they are never in memory twice.
const BLOCK_VALUES: usize = 1 << 19;

#[derive(Default)]
pub(super) struct Rows {
    pub ids: IdList,
    /// Unless a header gives it, the first row does.
    dim: Option<usize>,
    blocks: Vec<Pages<f32>>,
    value_count: usize,
    watch: Watch,
}

impl Rows {
    pub fn of_dimension(dim: usize) -> Self {
        Self {
            dim: Some(dim),
            ..Self::default()
        }
    }

    /// Adds a vector whose id is kept elsewhere. A cell may list several of its numbers.
    pub fn push_numbers<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) -> Result<()> {
        let values_before = self.value_count;
        for cell in cells {
            match cell {
                Cell::List(numbers) => {
                    for &number in numbers {
                        self.push_value(value_of(Cell::Double(number))?)?;
                    }
                }
                _ => self.push_value(value_of(cell)?)?,
            }
        }
        self.check_length(self.value_count - values_before)
    }

    fn check_length(&mut self, length: usize) -> Result<()> {
        if length == 0 {
            bad_input!("the row has no numbers; check that this is a file of vectors");
        }
        let dim = *self.dim.get_or_insert(length);
        if length != dim {
            bad_input!(
                "the row has {length} numbers where a vector has {dim}; \
                 check that this is a file of vectors"
            );
        }
        Ok(())
    }

    pub fn vector_count(&self) -> usize {
        self.dim.map_or(0, |dim| self.value_count / dim)
    }

    /// Adds the next number of a vector.
    #[inline]
    pub fn push_value(&mut self, value: f32) -> Result<()> {
        let block = self.value_count / BLOCK_VALUES;
        if block == self.blocks.len() {
            self.watch.advance(BLOCK_VALUES * size_of::<f32>())?;
            self.blocks.push(Pages::zeroed(BLOCK_VALUES)?);
        }
        self.blocks[block][self.value_count % BLOCK_VALUES] = value;
        self.value_count += 1;
        Ok(())
    }

    pub fn finish(mut self) -> Result<Embedding> {
        let ids = std::mem::take(&mut self.ids).finish();
        self.finish_with(ids)
    }

    /// Gives the vectors the ids that were kept elsewhere.
    pub fn finish_with(self, ids: Ids) -> Result<Embedding> {
        let dim = match self.dim {
            Some(dim) if self.vector_count() > 0 => dim,
            _ => bad_input!("the file holds no vector"),
        };
        check_id_count(self.vector_count(), &ids)?;
        let mut table = Table::zeroed(ids.len(), RowFormat::packed(dim))?;
        let values: &mut [f32] = bytemuck::cast_slice_mut(&mut table.bytes);
        for (piece, block) in values.chunks_mut(BLOCK_VALUES).zip(self.blocks) {
            piece.copy_from_slice(&block[..piece.len()]);
        }
        Embedding::from_packed(ids, table)
    }
}

pub(super) fn check_id_count(vectors: usize, ids: &Ids) -> Result<()> {
    if ids.len() != vectors {
        bad_input!(
            "there are {vectors} vectors and {} ids; the two must come from the same run",
            ids.len()
        );
    }
    Ok(())
}

#[inline]
fn value_of(cell: Cell) -> Result<f32> {
    if cell.is_empty() {
        bad_input!("a number of the vector is missing; fill it in, or remove the row");
    }
    if let Cell::Text(text) = cell
        && let Ok(value) = fast_float2::parse(text)
    {
        return Ok(value);
    }
    match cell.number(Decimal::Comma) {
        Ok(value) => Ok(value as f32),
        Err(error) => {
            bad_input!("{error}; check that this is a file of vectors, and not the graph")
        }
    }
}
