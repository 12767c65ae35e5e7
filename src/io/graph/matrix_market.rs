//! Matrix Market: coordinate or array, of any field and symmetry. Ids count from 1.

use std::borrow::Cow;

use super::matrix::{FirstId, MatrixEntries};
use super::reading::{Direction, Reading, whole_number};
use crate::base::error::bad_input;
use crate::base::option::UNWEIGHTED;
use crate::base::{Error, Result};
use crate::graph::Kind;
use crate::io::table::Decimal;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut preamble = Preamble::default();
    let mut body: Option<Body> = None;
    text.for_each_numbered_line(|number, line| {
        let line = line.trim_ascii();
        match &mut body {
            None => body = preamble.read_line(number, line, reading)?,
            Some(_) if is_comment(line) => {}
            Some(body) => body.read_entry(number, &preamble.with_blanks(line), reading)?,
        }
        Ok(())
    })?;
    match body {
        Some(body) => body.finish(reading),
        None => Ok(()),
    }
}

/// An empty line counts too.
fn is_comment(line: &str) -> bool {
    line.is_empty() || line.starts_with(['%', '#'])
}

/// What the lines up to the size line have said.
#[derive(Default)]
struct Preamble {
    banner: Banner,
    /// The nodes and entries in the last comment that reads as a size.
    size_in_comment: Option<[u64; 2]>,
    /// What a spreadsheet has put in place of the blanks.
    separator: Option<char>,
}

impl Preamble {
    /// Returns the body, if this line starts it.
    fn read_line(
        &mut self,
        number: u64,
        line: &str,
        reading: &mut Reading,
    ) -> Result<Option<Body>> {
        if !self.banner.is_present
            && let Some(banner) = Banner::parse(line)
        {
            self.banner = banner;
            return Ok(None);
        }
        if is_comment(line) {
            if let Some(size) = square_size(line.trim_start_matches(['%', '#'])) {
                self.size_in_comment = Some(size);
            }
            return Ok(None);
        }
        self.separator = line.chars().find(|c| [',', ';', '|'].contains(c));
        let line = &self.with_blanks(line);
        if let Some([nodes, entries]) = self.size_in_comment
            && !self.banner.array
            && is_entry_within(line, nodes)
        {
            reading
                .note("the size line is missing, so the comment with three numbers stands for it");
            let size_line = format!("{nodes} {nodes} {entries}");
            let mut body = Body::new(&size_line, self.banner, reading)?;
            body.read_entry(number, line, reading)?;
            return Ok(Some(body));
        }
        Body::new(line, self.banner, reading).map(Some)
    }

    fn with_blanks<'a>(&self, line: &'a str) -> Cow<'a, str> {
        match self.separator {
            Some(separator) => Cow::Owned(line.replace(separator, " ")),
            None => Cow::Borrowed(line),
        }
    }
}

/// The nodes and entries in `n n entries`, or in Network Repository's `entries n n`.
fn square_size(text: &str) -> Option<[u64; 2]> {
    let numbers: Option<Vec<u64>> = words(text).take(4).map(|word| word.parse().ok()).collect();
    match numbers?[..] {
        [rows, columns, entries] if rows == columns => Some([rows, entries]),
        [entries, rows, columns] if rows == columns => Some([rows, entries]),
        _ => None,
    }
}

/// Whether a line reads as an entry of a square matrix of so many nodes, and not as its size.
fn is_entry_within(line: &str, nodes: u64) -> bool {
    let is_index = |word: &&str| word.parse().is_ok_and(|index| (1..=nodes).contains(&index));
    let is_size = square_size(line).is_some_and(|[rows, _]| rows == nodes);
    !is_size && words(line).take(2).filter(is_index).count() == 2
}

/// The words of the first line. A file without one is a general coordinate matrix.
#[derive(Clone, Copy, Default)]
struct Banner {
    is_present: bool,
    array: bool,
    pattern: bool,
    integer: bool,
    complex: bool,
    symmetric: bool,
    skew: bool,
}

impl Banner {
    /// `None` if the line is no banner.
    fn parse(line: &str) -> Option<Self> {
        let line = line.to_ascii_lowercase();
        let has = |word| line.contains(word);
        if !has("matrixmarket") || !line.trim_start_matches(['%', ' ']).starts_with('m') {
            return None;
        }
        Some(Self {
            is_present: true,
            array: has("array"),
            pattern: has("pattern"),
            integer: has("integer"),
            complex: has("complex"),
            symmetric: has("symmetric") || has("hermitian"),
            skew: has("skew"),
        })
    }

    /// The first row that an array stores in a column. A skew matrix has no diagonal.
    fn first_stored_row(&self, column: u64) -> u64 {
        if self.symmetric {
            column + u64::from(self.skew)
        } else {
            0
        }
    }
}

/// The size line and the entries after it.
struct Body {
    banner: Banner,
    matrix: MatrixEntries,
    rows: u64,
    promised_entries: u64,
    found_entries: u64,
    /// In an array, the row and column of the next value.
    next_place: [u64; 2],
    has_values: bool,
    first_line_without_value: Option<u64>,
}

impl Body {
    fn new(size_line: &str, banner: Banner, reading: &mut Reading) -> Result<Self> {
        let mut words = words(size_line);
        let rows = whole_number(words.next(), "the number of rows")?;
        let columns = whole_number(words.next(), "the number of columns")?;
        let direction = Direction::one_way_if(!banner.symmetric);
        let matrix = MatrixEntries::new([rows, columns], FirstId::One, direction, reading)?;
        if !reading.options.unweighted && (banner.complex || banner.skew) {
            let values = if banner.complex {
                "complex values"
            } else {
                "skew-symmetric values"
            };
            reading.builder.about.unwritable = Some(values.into());
        }
        if !banner.integer {
            reading.builder.declare_edge_attribute("weight", Kind::Real);
        }
        let promised_entries = if !banner.array {
            whole_number(words.next(), "the size line's number of entries")?
        } else if banner.symmetric {
            let missing_diagonal = if banner.skew { rows } else { 0 };
            rows * (rows + 1) / 2 - missing_diagonal
        } else {
            rows.saturating_mul(columns)
        };
        Ok(Self {
            banner,
            matrix,
            rows,
            promised_entries,
            found_entries: 0,
            next_place: [banner.first_stored_row(0), 0],
            has_values: false,
            first_line_without_value: None,
        })
    }

    fn read_entry(&mut self, number: u64, line: &str, reading: &mut Reading) -> Result<()> {
        let mut words = words(line);
        let place = if self.banner.array {
            self.take_next_place()
        } else {
            let row = whole_number(words.next(), "the row")?;
            let column = whole_number(words.next(), "the column")?;
            // A 0 wraps around, and so lies outside the matrix.
            [row.wrapping_sub(1), column.wrapping_sub(1)]
        };
        let value = self.read_value(words)?;
        self.has_values |= value.is_some();
        if value.is_none() {
            self.first_line_without_value.get_or_insert(number);
        }
        // A file with no value at all is a pattern, whatever its banner says.
        if let Some(line) = self.first_line_without_value
            && self.has_values
            && self.banner.is_present
            && !reading.options.unweighted
        {
            let message = format!(
                "the entry has no value, and others have; add it, or ignore all with {UNWEIGHTED}"
            );
            return Err(Error::input(message).at_line(line));
        }
        self.found_entries += 1;
        self.matrix.add_entry(place, value, reading)
    }

    /// The place of an array's next value. Values run down the columns.
    fn take_next_place(&mut self) -> [u64; 2] {
        let [row, column] = self.next_place;
        self.next_place = if row + 1 < self.rows {
            [row + 1, column]
        } else {
            [self.banner.first_stored_row(column + 1), column + 1]
        };
        [row, column]
    }

    /// An entry's value, if it has one; of a complex value, its modulus.
    fn read_value<'a>(&self, mut words: impl Iterator<Item = &'a str>) -> Result<Option<f64>> {
        if self.banner.pattern {
            return Ok(None);
        }
        let Some(real) = words.next() else {
            return Ok(None);
        };
        let real = parse_number(real)?;
        if self.banner.complex
            && let Some(imaginary) = words.next()
        {
            return Ok(Some(libm::hypot(real, parse_number(imaginary)?)));
        }
        Ok(Some(real))
    }

    fn finish(self, reading: &mut Reading) -> Result<()> {
        let promised = self.promised_entries;
        let found = self.found_entries;
        if found != promised {
            let mismatch =
                format!("the size line promises {promised} entries, and the file has {found}");
            // Some writers count the mirrored entries of a symmetric matrix as well.
            let counts_mirrors = self.banner.symmetric && 2 * found == promised;
            if found < promised && !counts_mirrors {
                bad_input!("{mismatch}; get a whole copy, or mend the size line");
            }
            reading.note(&format!("{mismatch}; all were read"));
        }
        self.matrix.finish(reading)
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split_ascii_whitespace()
        .map(|word| word.trim_end_matches(','))
}

/// Also reads Fortran's `1.5D+00`.
fn parse_number(word: &str) -> Result<f64> {
    Decimal::Point
        .parse(word)
        .or_else(|error| word.replace(['D', 'd'], "e").parse().map_err(|_| error))
}
