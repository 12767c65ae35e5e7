//! Collects vectors from rows of text or of numbers, and checks that all have the same length.

use crate::base::error::bad_input;
use crate::base::memory::{Pages, Watch};
use crate::base::{Error, Result};
use crate::graph::{IdList, Ids};
use crate::io::sheet::Decimal;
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

    /// Adds an id and its numbers.
    pub fn push(&mut self, cells: &[&str]) -> Result<()> {
        let (id, numbers) = cells.split_first().unwrap_or((&"", &[]));
        self.ids.push(id);
        self.push_numbers(numbers)
    }

    /// Adds a vector whose id is kept elsewhere.
    pub fn push_numbers(&mut self, cells: &[&str]) -> Result<()> {
        self.check_length(cells.len())?;
        for cell in cells {
            let value = fast_float2::parse(cell).or_else(|_| parse_with_decimal_comma(cell))?;
            self.push_value(value)?;
        }
        Ok(())
    }

    /// As [`Self::push_numbers`], for numbers that are not text.
    #[cfg(feature = "parquet")]
    pub fn push_vector(&mut self, vector: &[f32]) -> Result<()> {
        self.check_length(vector.len())?;
        for &value in vector {
            self.push_value(value)?;
        }
        Ok(())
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

fn parse_with_decimal_comma(cell: &str) -> Result<f32> {
    match Decimal::Comma.parse(cell) {
        Ok(value) => Ok(value as f32),
        Err(error) => Err(Error::input(format!(
            "{error}; check that this is a file of vectors, and not the graph"
        ))),
    }
}
