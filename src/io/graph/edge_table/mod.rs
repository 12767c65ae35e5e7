//! Edge lists and tables: one edge to a row.
//!
//! [`header`] and [`columns`] settle from a sample what the cells mean, by the rules of [`shapes`] and
//! [`weights`]. Then [`parser`] turns chunks of text into batches of edges on all threads, and
//! [`collector`] adds those to the graph in order. Last, [`review`] settles what the sample left open.
//! A table that is not text takes the same way through a [`RowReader`], or through [`memory`].

mod collector;
mod columns;
mod header;
pub(crate) mod memory;
mod name_pairs;
pub(super) mod names;
mod number_pairs;
mod parser;
mod profile;
mod review;
mod rows;
mod shapes;
mod table;
mod transposed;
mod weights;

use rayon::prelude::*;

pub(super) use rows::RowReader;
pub(super) use transposed::Transposed;

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::observer::advance;
use crate::io::archive::Parts;
use crate::io::sheet::{Separator, Sheet, words};
use crate::io::text::{Chunk, Text};
use collector::Collector;
use header::take_title_and_header;
use parser::{Parser, cells_before_comment};
use table::Table;

pub(super) fn read(mut text: Text, reading: &mut Reading) -> Result<()> {
    let direction = read_konect_header(text.peek()?, reading);
    let mut sheet = Sheet::new(text)?;
    if reading.options.leaves_shape_open()
        && let Some(transposed) = Transposed::detect(&sheet.sample, sheet.is_sample_whole)
    {
        transposed.read(&mut sheet, reading)?;
        sheet.report_encoding(reading.observer);
        return Ok(());
    }
    take_title_and_header(&mut sheet, reading.options, reading.observer);
    if sheet.dialect.separator == Separator::Blanks {
        for row in &mut sheet.sample {
            row.cells.truncate(cells_before_comment(&row.cells));
        }
    }
    let dialect = sheet.dialect;
    let table = Table::new(
        sheet.header.as_deref(),
        &sheet.sample,
        Some(dialect.separator),
    );
    let parser = Parser::for_table(&table, reading)?;

    let mut collector = Collector::new(&table, &parser.columns, direction, reading);
    let mut chunks = next_chunks(&mut sheet)?;
    let mut batches = Vec::new();
    while !chunks.is_empty() || !batches.is_empty() {
        let read = || next_chunks(&mut sheet);
        let collect = || collector.add(batches, &mut reading.builder);
        let parse = || -> Vec<_> {
            let chunks = chunks.par_iter().with_max_len(1);
            chunks
                .map(|chunk| parser.parse_chunk(&dialect, chunk))
                .collect()
        };
        // Reading and collecting have serial parts, so three waves of chunks are under way at once.
        let (collected, (next, parsed)) = rayon::join(collect, || rayon::join(read, parse));
        collected?;
        batches = parsed.into_iter().collect::<Result<_>>()?;
        chunks = next?;
        // The length of the input is not known; this only lets the observer cancel.
        advance(reading.observer, 0.0, None)?;
    }
    sheet.report_encoding(reading.observer);
    collector.finish(reading);
    Ok(())
}

#[cfg(feature = "parquet")]
pub(super) fn read_parquet(parts: Parts, reading: &mut Reading) -> Result<()> {
    use crate::base::error::bad_input;
    use crate::io::parquet::ParquetTable;

    let first_path = parts.first.path.clone();
    let first = ParquetTable::open(parts.first).map_err(|error| error.in_file(&first_path))?;
    for (name, kind) in first.attribute_kinds() {
        reading.builder.declare_edge_attribute(name, kind);
    }
    let mut rows = RowReader::new(Some(first.header.clone()));
    let mut read_part = |table: &ParquetTable| {
        if table.header != first.header {
            bad_input!("its columns differ from the first part's; write the parts again");
        }
        table.for_each_row(|cells| rows.push(cells, reading))
    };
    read_part(&first).map_err(|error| error.in_file(&first_path))?;
    for member in parts.later {
        let input = member.open()?;
        let path = input.path.clone();
        ParquetTable::open(input)
            .and_then(|table| read_part(&table))
            .map_err(|error| error.in_file(&path))?;
    }
    rows.finish(reading)
}

#[cfg(not(feature = "parquet"))]
pub(super) fn read_parquet(_: Parts, _: &mut Reading) -> Result<()> {
    Err(crate::io::without_parquet())
}

/// The direction that KONECT's first line states, as `% sym`, `% asym` or `% bip`.
fn read_konect_header(chunk: &Chunk, reading: &mut Reading) -> Direction {
    let first_line = chunk.text.lines().next().unwrap_or("");
    let comment = first_line.strip_prefix('%').unwrap_or("");
    match words(comment).next() {
        Some("sym") => Direction::BothWays,
        Some("asym") => Direction::OneWay,
        Some("bip") => {
            reading.note(
                "the header says that the graph is bipartite, \
                 so its ids become source:ID and target:ID",
            );
            reading.bipartite = true;
            Direction::BothWays
        }
        _ => Direction::Unstated,
    }
}

/// Enough chunks to keep all threads busy; none at the end of the file.
fn next_chunks(sheet: &mut Sheet) -> Result<Vec<Chunk>> {
    const CHUNKS_FOR_EACH_THREAD: usize = 4;
    std::iter::from_fn(|| sheet.next_chunk().transpose())
        .take(CHUNKS_FOR_EACH_THREAD * rayon::current_num_threads())
        .collect()
}
