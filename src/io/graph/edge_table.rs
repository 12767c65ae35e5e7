//! Edge lists and tables: one edge to a row. Chunks of text are parsed in parallel.

use rayon::prelude::*;

use super::columns::{Columns, settle_header};
use super::reading::{Direction, Reading, parse_weight};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::{counted, quoted};
use crate::base::observer::advance;
use crate::base::option::FORMAT;
use crate::graph::{IdList, NodeKey};
use crate::io::sheet::{Decimal, Dialect, Separator, Sheet, words};
use crate::io::text::{Chunk, Text};

pub(super) fn read(mut text: Text, reading: &mut Reading) -> Result<()> {
    let direction = konect_header(text.peek()?, reading);
    let mut sheet = Sheet::new(text)?;
    settle_header(&mut sheet, reading.options, reading.observer);
    if sheet.dialect.separator == Separator::Blanks {
        sheet
            .sample
            .iter_mut()
            .for_each(|row| row.cells.truncate(before_comment(&row.cells)));
    }
    let columns = Columns::choose(
        sheet.header.as_deref(),
        &sheet.sample,
        reading.options,
        reading.observer,
    )?;
    let weights = sheet.column(columns.weight.unwrap_or(usize::MAX), 0);
    let decimal = Decimal::of(weights, sheet.dialect.separator == Separator::Byte(b';'));
    let widest = sheet
        .sample
        .iter()
        .map(|row| row.cells.len())
        .max()
        .unwrap_or(0);
    let has_dictionaries = sheet
        .sample
        .iter()
        .any(|row| row.cells.get(2).is_some_and(|cell| cell.starts_with('{')));
    let width = if has_dictionaries {
        usize::MAX
    } else {
        sheet.header.as_ref().map_or(widest, Vec::len)
    };
    let (parser, dialect) = (
        Parser {
            columns,
            decimal,
            width,
            bipartite: reading.bipartite,
        },
        sheet.dialect,
    );

    let (mut totals, mut parsed) = (Totals::default(), Vec::new());
    let mut read_wave = || {
        (0..2 * rayon::current_num_threads())
            .map_while(|_| sheet.next_chunk().transpose())
            .collect::<Result<Vec<_>>>()
    };
    let mut chunks = read_wave()?;
    while !chunks.is_empty() {
        // Reading and decompressing are serial, so they run beside the parsing of the last wave.
        let parse = || {
            chunks
                .par_iter()
                .map(|chunk| parser.parse_chunk(&dialect, chunk))
                .collect_into_vec(&mut parsed)
        };
        chunks = rayon::join(&mut read_wave, parse).0?;
        for edges in parsed.drain(..) {
            totals.add(edges?, &parser, direction, reading);
        }
        advance(reading.observer, 0.0, None)?;
    }
    sheet.finish(reading.observer);
    totals.report(reading);
    Ok(())
}

#[cfg(feature = "parquet")]
pub(super) fn read_parquet(bytes: Vec<u8>, reading: &mut Reading) -> Result<()> {
    let table = crate::io::parquet::ParquetTable::new(bytes)?;
    let columns = Columns::choose(Some(&table.header), &[], reading.options, reading.observer)?;
    let parser = Parser {
        columns,
        decimal: Decimal::Point,
        width: usize::MAX,
        bipartite: reading.bipartite,
    };
    let (mut totals, mut edges) = (Totals::default(), Edges::default());
    table.for_each_row(|cells| {
        if edges.ends.len() >= 1 << 16 {
            totals.add(
                std::mem::take(&mut edges),
                &parser,
                Direction::Unstated,
                reading,
            );
        }
        parser.parse_row(cells, &mut edges)
    })?;
    totals.add(edges, &parser, Direction::Unstated, reading);
    totals.report(reading);
    Ok(())
}

#[cfg(not(feature = "parquet"))]
pub(super) fn read_parquet(_: Vec<u8>, _: &mut Reading) -> Result<()> {
    Err(crate::io::without_parquet())
}

/// KONECT's first line says `% sym`, `% asym` or `% bip`.
fn konect_header(chunk: &Chunk, reading: &mut Reading) -> Direction {
    match chunk
        .text
        .lines()
        .next()
        .and_then(|line| words(line.strip_prefix('%')?).next())
    {
        Some("sym") => Direction::BothWays,
        Some("asym") => Direction::OneWay,
        Some("bip") => {
            reading.note(
                "the header says that the graph is bipartite, so its ids become source:ID and target:ID",
            );
            reading.bipartite = true;
            Direction::BothWays
        }
        _ => Direction::Unstated,
    }
}

/// The number of cells before a comment at the end of a row.
fn before_comment(cells: &[impl AsRef<str>]) -> usize {
    (2..cells.len())
        .find(|&column| cells[column].as_ref().starts_with('#'))
        .unwrap_or(cells.len())
}

struct Parser {
    columns: Columns,
    decimal: Decimal,
    /// The most cells that a row may fill.
    width: usize,
    bipartite: bool,
}

/// In [`Edges::ends`]: the next id of [`Edges::names`].
const NAMED: NodeKey = NodeKey(u32::MAX);

/// The edges of one chunk. Ids that need a look-up wait for the one thread that may do it.
#[derive(Default)]
struct Edges {
    ends: Vec<[NodeKey; 2]>,
    names: IdList,
    /// Empty, or one for each edge.
    weights: Vec<Option<f32>>,
    /// The cells of the kept columns, edge by edge.
    kept: IdList,
    /// The ids in rows whose other end is empty, each with the end that it was at.
    alone: Vec<(usize, String)>,
}

impl Parser {
    fn parse_chunk(&self, dialect: &Dialect, chunk: &Chunk) -> Result<Edges> {
        let is_simple = self.columns.ends == [0, 1]
            && self.columns.weight.is_none()
            && self.columns.kept.is_empty()
            && !self.bipartite;
        let skipped = chunk
            .lines()
            .take_while(|&(number, _)| number < dialect.first_line)
            .map(|(_, line)| line.len() + 1)
            .sum();
        if is_simple
            && let Some(ends) = number_pairs(
                chunk.text.as_bytes().get(skipped..).unwrap_or_default(),
                dialect.separator,
            )
        {
            return Ok(Edges {
                ends,
                ..Edges::default()
            });
        }
        let mut edges = Edges::default();
        dialect.for_each_row(chunk, |_, cells| match dialect.separator {
            Separator::Blanks => self.parse_row(&cells[..before_comment(cells)], &mut edges),
            Separator::Byte(_) => self.parse_row(cells, &mut edges),
        })?;
        Ok(edges)
    }

    fn parse_row(&self, cells: &[&str], edges: &mut Edges) -> Result<()> {
        let [Some(&source), Some(&target)] = self.columns.ends.map(|column| cells.get(column))
        else {
            let remedy = format!(
                "mend it, or use {adjlist} if a line may name a node alone",
                adjlist = FORMAT.set_to("adjlist")
            );
            bad_input!(
                "{} is not an edge, which needs two ids; {remedy}",
                quoted(&cells.join(" "))
            );
        };
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            let remedy = format!(
                "quote ids that hold the separator, or use {adjlist} for an adjacency list",
                adjlist = FORMAT.set_to("adjlist")
            );
            bad_input!(
                "the row has {} cells where the table has {}; {remedy}",
                cells.len(),
                self.width
            );
        }
        if source.is_empty() || target.is_empty() {
            edges.alone.extend(
                [source, target]
                    .into_iter()
                    .enumerate()
                    .filter(|(_, id)| !id.is_empty())
                    .map(|(end, id)| (end, id.into())),
            );
            return Ok(());
        }
        let mut ends = [NAMED; 2];
        for (end, id) in ends.iter_mut().zip([source, target]) {
            match NodeKey::of_digits(id.as_bytes()).filter(|_| !self.bipartite) {
                Some(key) => *end = key,
                None if id.contains('\n') => {
                    bad_input!(
                        "the id {} runs over several lines; close its quote",
                        quoted(id)
                    )
                }
                None => edges.names.push(id),
            }
        }
        edges.ends.push(ends);
        if let Some(column) = self.columns.weight {
            let text = match cells.get(column).copied().unwrap_or("") {
                dictionary if dictionary.starts_with('{') => dictionary_weight(&cells[column..]),
                text => text,
            };
            edges.weights.push(
                Some(text)
                    .filter(|text| !text.is_empty())
                    .map(|text| parse_weight(text, self.decimal))
                    .transpose()?,
            );
        }
        self.columns
            .kept
            .iter()
            .for_each(|&(column, _)| edges.kept.push(cells.get(column).copied().unwrap_or("")));
        Ok(())
    }
}

/// The weight in networkx's `{'weight': 2.5}`, which the separator may have split.
fn dictionary_weight<'a>(cells: &[&'a str]) -> &'a str {
    let mut words = cells.iter().flat_map(|cell| cell.split_whitespace());
    let value = words
        .find(|word| word.trim_start_matches('{') == "'weight':")
        .and_then(|_| words.next());
    value
        .unwrap_or("")
        .trim_end_matches([',', '}', ')'])
        .rsplit('(')
        .next()
        .unwrap_or("")
}

/// Whether an id looks like what pandas or R make of a whole number, or of none.
fn is_mangled(id: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    id == "NA"
        || id
            .strip_suffix(".0")
            .or(id.get(1..).and_then(|rest| rest.strip_prefix("e+")))
            .is_some_and(is_digits)
}

/// The fast path for lines that are nothing but two small numbers. `None` leaves all to the general one.
fn number_pairs(text: &[u8], separator: Separator) -> Option<Vec<[NodeKey; 2]>> {
    let separates = |byte: u8| match separator {
        Separator::Blanks => byte == b' ' || byte == b'\t',
        Separator::Byte(separator) => byte == separator,
    };
    let (mut pairs, mut at) = (Vec::with_capacity(text.len() / 10), 0);
    while at < text.len() {
        let (source, after) = number_at(text, at)
            .filter(|&(_, after)| text.get(after).is_some_and(|&byte| separates(byte)))?;
        let (target, after) = number_at(text, after + 1)
            .filter(|&(_, after)| text.get(after).is_none_or(|&byte| byte == b'\n'))?;
        pairs.push([source, target]);
        at = after + 1;
    }
    Some(pairs)
}

/// The plain number of up to eight digits at a position, and where it ends. It takes all eight
/// bytes at once: a loop over the digits would mispredict on each number's length.
#[inline]
fn number_at(text: &[u8], at: usize) -> Option<(NodeKey, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let rest = text.get(at..)?;
    let bytes = rest
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|byte| rest.get(byte).copied().unwrap_or(0)));
    let digits = u64::from_le_bytes(bytes) ^ (EACH * u64::from(b'0'));
    let length =
        ((digits | digits.wrapping_add(EACH * 6)) & (EACH * 0xf0)).trailing_zeros() as usize / 8;
    if length == 0 || bytes[0] == b'0' && length > 1 {
        return None;
    }
    let ones = digits << (64 - 8 * length);
    let hundreds = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let myriads = (hundreds * 100 + (hundreds >> 16)) & 0x0000_ffff_0000_ffff;
    Some((
        NodeKey::of_number((myriads & 0xffff) * 10_000 + (myriads >> 32))?,
        at + length,
    ))
}

/// What is reported once, at the end.
#[derive(Default)]
struct Totals {
    with_weight: usize,
    without_weight: usize,
    alone: usize,
    has_numbers: bool,
    mangled_id: Option<String>,
}

impl Totals {
    fn add(&mut self, edges: Edges, parser: &Parser, direction: Direction, reading: &mut Reading) {
        let (names, kept) = (edges.names.finish(), edges.kept.finish());
        self.has_numbers |= names.len() < 2 * edges.ends.len();
        if self.has_numbers && self.mangled_id.is_none() {
            self.mangled_id = names.iter().find(|id| is_mangled(id)).map(quoted);
        }
        let (mut names, mut kept) = (names.iter(), kept.iter());
        for (edge, mut ends) in edges.ends.into_iter().enumerate() {
            for (end, key) in ends
                .iter_mut()
                .enumerate()
                .filter(|(_, key)| **key == NAMED)
            {
                *key = reading.key(end, names.next().expect("each named end has its name"));
            }
            reading.link(ends, edges.weights.get(edge).copied().flatten(), direction);
            for ((_, name), value) in parser.columns.kept.iter().zip(&mut kept) {
                let number = Decimal::Unknown
                    .parse(value)
                    .map(|number| number.to_string());
                reading
                    .builder
                    .set_edge_attribute(name, number.as_deref().unwrap_or(value));
            }
        }
        edges
            .alone
            .iter()
            .for_each(|(end, id)| _ = reading.key(*end, id));
        let with_weight = edges.weights.iter().flatten().count();
        self.with_weight += with_weight;
        self.without_weight += edges.weights.len() - with_weight;
        self.alone += edges.alone.len();
    }

    fn report(&self, reading: &mut Reading) {
        if self.with_weight > 0 && self.without_weight > 0 {
            reading.note(&format!(
                "gave the weight 1 to {} that had none",
                counted(self.without_weight, "edge")
            ));
        }
        if let Some(id) = &self.mangled_id {
            reading.note(&format!("ids are text, so {id} is a node of its own; write all ids as whole numbers if that is not meant"));
        }
        if self.alone > 0 {
            reading.note(&format!(
                "took {} with one empty end as a node without an edge",
                counted(self.alone, "row")
            ));
        }
    }
}
