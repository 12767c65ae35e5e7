//! Edge lists and tables: one edge to a row.
//!
//! [`header`] and [`columns`] settle from a sample what the cells mean. Then [`parser`] turns chunks
//! of text into batches of edges on all threads, and [`collector`] adds those to the graph in order.

mod collector;
mod columns;
mod header;
mod names;
mod number_pairs;
mod parser;

use rayon::prelude::*;

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::observer::advance;
use crate::io::sheet::{Decimal, Row, Separator, Sheet, widest, words};
use crate::io::text::{Chunk, Text};
use collector::Collector;
use columns::Columns;
use header::settle_header;
use parser::{ANY_WIDTH, Parser, cells_before_comment};

pub(super) fn read(mut text: Text, reading: &mut Reading) -> Result<()> {
    let direction = read_konect_header(text.peek()?, reading);
    let mut sheet = Sheet::new(text)?;
    settle_header(&mut sheet, reading.options, reading.observer);
    if sheet.dialect.separator == Separator::Blanks {
        for row in &mut sheet.sample {
            row.cells.truncate(cells_before_comment(&row.cells));
        }
    }
    let parser = parser_for(&sheet, reading)?;
    let dialect = sheet.dialect;

    let mut collector = Collector::new(&parser.columns, direction);
    let mut chunks = next_chunks(&mut sheet)?;
    while !chunks.is_empty() {
        let parse = || -> Vec<_> {
            let chunks = chunks.par_iter();
            chunks
                .map(|chunk| parser.parse_chunk(&dialect, chunk))
                .collect()
        };
        // Reading and decompressing are serial, so they run beside the parsing of the last chunks.
        let (next, batches) = rayon::join(|| next_chunks(&mut sheet), parse);
        chunks = next?;
        for batch in batches {
            collector.add(batch?, reading);
        }
        // The length of the input is not known; this only lets the observer cancel.
        advance(reading.observer, 0.0, None)?;
    }
    sheet.report_encoding(reading.observer);
    collector.report(reading);
    Ok(())
}

#[cfg(feature = "parquet")]
pub(super) fn read_parquet(bytes: Vec<u8>, reading: &mut Reading) -> Result<()> {
    const EDGES_IN_A_BATCH: usize = 1 << 16;
    let table = crate::io::parquet::ParquetTable::new(bytes)?;
    let parser = Parser {
        columns: Columns::choose(Some(&table.header), &[], reading.options, reading.observer)?,
        decimal: Decimal::Point,
        width: ANY_WIDTH,
        bipartite: reading.bipartite,
    };
    let mut collector = Collector::new(&parser.columns, Direction::Unstated);
    let mut batch = parser::Batch::default();
    table.for_each_row(|cells| {
        if batch.ends.len() >= EDGES_IN_A_BATCH {
            collector.add(std::mem::take(&mut batch), reading);
        }
        parser.parse_row(cells, &mut batch)
    })?;
    collector.add(batch, reading);
    collector.report(reading);
    Ok(())
}

#[cfg(not(feature = "parquet"))]
pub(super) fn read_parquet(_: Vec<u8>, _: &mut Reading) -> Result<()> {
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

/// The parser for a table whose header is settled.
fn parser_for(sheet: &Sheet, reading: &mut Reading) -> Result<Parser> {
    let header = sheet.header.as_deref();
    let columns = Columns::choose(header, &sheet.sample, reading.options, reading.observer)?;
    let decimal = match columns.weight {
        Some(column) => sheet.decimal_mark(column),
        None => Decimal::Unknown,
    };
    let width = if sheet.sample.iter().any(has_dictionary) {
        ANY_WIDTH
    } else {
        header.map_or(widest(&sheet.sample), <[_]>::len)
    };
    Ok(Parser {
        columns,
        decimal,
        width,
        bipartite: reading.bipartite,
    })
}

/// Whether networkx's `{'weight': 2.5}` follows the ids. The separator splits it into many cells.
fn has_dictionary(row: &Row) -> bool {
    matches!(&row.cells[..], [_, _, third, ..] if third.starts_with('{'))
}

/// Enough chunks to keep all threads busy; none at the end of the file.
fn next_chunks(sheet: &mut Sheet) -> Result<Vec<Chunk>> {
    const CHUNKS_FOR_EACH_THREAD: usize = 2;
    std::iter::from_fn(|| sheet.next_chunk().transpose())
        .take(CHUNKS_FOR_EACH_THREAD * rayon::current_num_threads())
        .collect()
}
