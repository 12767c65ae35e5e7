//! A Parquet file as a table. Each leaf of its schema is a column.

use parquet::basic::{ConvertedType, Type as Physical};
use parquet::column::page::Page;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use super::decode::{Decoder, damaged, guarded};
use crate::base::{Result, memory};
use crate::graph::Kind;
use crate::io::compression::check_growth;
use crate::io::input::Input;
use crate::io::table::{Batches, Cell, Column, Table};

/// A value counts as a digit and a separator, as in the shortest text.
const LEAST_VALUE_BYTES: u64 = 2;

/// A plain file stays on the disk, and anything else is held in memory.
pub(in crate::io) fn read(input: Input) -> Result<Table> {
    match input.reopen() {
        Some(file) => read_from(file),
        None => read_from(bytes::Bytes::from(input.into_bytes()?)),
    }
}

fn read_from(source: impl ChunkReader + 'static) -> Result<Table> {
    let file_bytes = source.len();
    let reader = guarded(|| SerializedFileReader::new(source))?;
    let metadata = reader.metadata().file_metadata();
    let leaves = metadata.schema_descr().columns();
    let mut header: Vec<_> = leaves.iter().map(|leaf| name_of(leaf)).collect();
    let mut kinds: Vec<_> = leaves.iter().map(|leaf| kind_of(leaf)).collect();
    let range_index = range_index(metadata);
    if range_index.is_some() {
        header.push(String::new());
        kinds.push(Some(Kind::Integer));
    }
    let rows = Rows {
        reader: Box::new(reader),
        file_bytes,
        next_group: 0,
        decoders: Vec::new(),
        range_index,
        text_bytes: 0,
    };
    rows.check_sizes()?;
    Table::of_batches(Some(header), kinds, false, rows)
}

/// A list goes by its own name, and a field of a struct by its path.
fn name_of(leaf: &ColumnDescriptor) -> String {
    match leaf.max_rep_level() {
        0 => leaf.path().string(),
        _ => leaf.path().parts()[0].clone(),
    }
}

fn kind_of(leaf: &ColumnDescriptor) -> Option<Kind> {
    match leaf.physical_type() {
        _ if leaf.max_rep_level() > 0 => Some(Kind::Json),
        _ if leaf.converted_type() == ConvertedType::DECIMAL => None,
        Physical::BOOLEAN => Some(Kind::Boolean),
        Physical::FLOAT | Physical::DOUBLE => Some(Kind::Real),
        Physical::BYTE_ARRAY => Some(Kind::Text),
        _ => None,
    }
}

/// The start and the step of an index that pandas has described in place of storing it.
fn range_index(metadata: &FileMetaData) -> Option<[i64; 2]> {
    let mut entries = metadata.key_value_metadata()?.iter();
    let json = entries
        .find(|entry| entry.key == "pandas")?
        .value
        .as_ref()?;
    let description: Value = serde_json::from_str(json).ok()?;
    let range = &description["index_columns"][0];
    Some([range["start"].as_i64()?, range["step"].as_i64()?])
}

struct Rows {
    reader: Box<dyn FileReader>,
    file_bytes: u64,
    next_group: usize,
    /// One for each wanted column of the row group that is being read.
    decoders: Vec<Option<Decoder>>,
    /// Its next value, and its step.
    range_index: Option<[i64; 2]>,
    text_bytes: u64,
}

impl Rows {
    /// Refuses counts that the file is too small to hold. The crate would allocate by them, unseen.
    fn check_sizes(&self) -> Result<()> {
        /// What the crate takes for an entry of a dictionary of strings.
        const ENTRY_BYTES: u64 = 32;
        let mut declared_bytes = 0u64;
        let mut values = 0u64;
        for index in 0..self.reader.num_row_groups() {
            let group = guarded(|| self.reader.get_row_group(index))?;
            declared_bytes =
                declared_bytes.saturating_add(group.metadata().total_byte_size() as u64);
            check_growth(self.file_bytes, declared_bytes)?;
            for column in 0..group.num_columns() {
                let chunk = group.metadata().column(column);
                values = values.saturating_add(chunk.num_values() as u64);
                check_growth(self.file_bytes, values.saturating_mul(LEAST_VALUE_BYTES))?;
                let first_page = guarded(|| group.get_column_page_reader(column)?.get_next_page())?;
                if let Some(Page::DictionaryPage {
                    buf, num_values, ..
                }) = first_page
                {
                    // An entry takes a bit at least.
                    if num_values as usize > 8 * buf.len() {
                        return Err(damaged("a dictionary is shorter than it says"));
                    }
                    let bytes = ENTRY_BYTES * u64::from(num_values);
                    memory::require_room(bytes, "a Parquet dictionary", "use a larger machine")?;
                }
            }
        }
        Ok(())
    }

    fn open_next_group(&mut self, is_wanted: &[bool]) -> Result<()> {
        let group = guarded(|| self.reader.get_row_group(self.next_group))?;
        let decoder = |leaf: usize| {
            is_wanted[leaf]
                .then(|| Decoder::new(&*group, leaf))
                .transpose()
        };
        self.decoders = (0..group.num_columns())
            .map(decoder)
            .collect::<Result<_>>()?;
        self.next_group += 1;
        Ok(())
    }
}

impl Batches for Rows {
    fn next_batch(&mut self, rows: usize, is_wanted: &[bool]) -> Result<Vec<Column>> {
        loop {
            let decode = |(decoder, &is_wanted): (&mut Option<Decoder>, &bool)| match decoder {
                Some(decoder) if is_wanted => decoder.next_cells(rows, self.file_bytes).map(Some),
                _ => Ok(None),
            };
            // The crate's readers of one file share its position, so they take turns.
            let decoders = self.decoders.iter_mut().zip(is_wanted);
            let decoded: Vec<_> = decoders.map(decode).collect::<Result<_>>()?;
            let mut lengths = decoded.iter().flatten().map(Column::len);
            let length = lengths.next().unwrap_or(0);
            if lengths.any(|other| other != length) {
                return Err(damaged("its columns differ in length"));
            }
            if length == 0 && self.next_group < self.reader.num_row_groups() {
                self.open_next_group(is_wanted)?;
                continue;
            }
            let mut columns: Vec<_> = decoded.into_iter().map(Option::unwrap_or_default).collect();
            self.text_bytes += columns.iter().map(Column::text_bytes).sum::<usize>() as u64;
            check_growth(self.file_bytes, self.text_bytes)?;
            if let Some([next, step]) = &mut self.range_index {
                let label = |_| Cell::Integer(std::mem::replace(next, next.wrapping_add(*step)));
                columns.push((0..length).map(label).collect());
            }
            return Ok(columns);
        }
    }
}
