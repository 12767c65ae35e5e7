//! Matrix Market: coordinate or array, of any field and symmetry. Ids count from 1.

use super::matrix::Matrix;
use super::reading::{Direction, Reading, whole_number};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::sheet::Decimal;
use crate::io::text::Text;

/// The words of the first line. A file without one is a general coordinate matrix.
#[derive(Default)]
struct Banner {
    array: bool,
    pattern: bool,
    complex: bool,
    symmetric: bool,
    skew: bool,
}

struct Body {
    matrix: Matrix,
    rows: u64,
    promised: u64,
    found: u64,
    /// In an array, the place of the next value. Values run down the columns.
    next: [u64; 2],
}

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let (mut banner, mut body) = (Banner::default(), None::<Body>);
    text.for_each_line(|line| {
        let line = line.trim_ascii();
        match &mut body {
            None if line.to_ascii_lowercase().contains("matrixmarket")
                && line.trim_start_matches(['%', ' ']).starts_with(['M', 'm']) =>
            {
                banner = Banner::new(&line.to_ascii_lowercase());
            }
            _ if line.is_empty() || line.starts_with(['%', '#']) => {}
            None => body = Some(Body::new(line, &banner, reading)?),
            Some(body) => body.entry(line, &banner, reading)?,
        }
        Ok(())
    })?;
    let Some(Body {
        matrix,
        promised,
        found,
        ..
    }) = body
    else {
        return Ok(());
    };
    // Some writers count the mirrored entries of a symmetric matrix as well.
    if found < promised && !(banner.symmetric && 2 * found == promised) {
        bad_input!(
            "the size line promises {promised} entries, and the file has {found}; get a whole copy, or mend the size line"
        );
    } else if found != promised {
        reading.note(&format!(
            "the size line promises {promised} entries, and the file has {found}; all were read"
        ));
    }
    matrix.finish(reading);
    Ok(())
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split_ascii_whitespace()
        .map(|word| word.trim_end_matches(','))
}

impl Banner {
    fn new(line: &str) -> Self {
        let has = |word| line.contains(word);
        let symmetric = has("symmetric") || has("hermitian");
        Self {
            array: has("array"),
            pattern: has("pattern"),
            complex: has("complex"),
            symmetric,
            skew: has("skew"),
        }
    }

    /// The first row that an array stores in a column.
    fn top(&self, column: u64) -> u64 {
        if self.symmetric {
            column + u64::from(self.skew)
        } else {
            0
        }
    }
}

impl Body {
    fn new(size_line: &str, banner: &Banner, reading: &mut Reading) -> Result<Self> {
        let mut words = words(size_line);
        let [rows, columns] = [
            whole_number(words.next(), "the number of rows")?,
            whole_number(words.next(), "the number of columns")?,
        ];
        let direction = if banner.symmetric {
            Direction::BothWays
        } else {
            Direction::OneWay
        };
        let matrix = Matrix::new([rows, columns], 1, direction, reading)?;
        let promised = match (banner.array, banner.symmetric) {
            (false, _) => whole_number(words.next(), "the number of entries")?,
            (true, false) => rows * columns,
            (true, true) => rows * (rows + 1) / 2 - rows * u64::from(banner.skew),
        };
        Ok(Self {
            matrix,
            rows,
            promised,
            found: 0,
            next: [banner.top(0), 0],
        })
    }

    fn entry(&mut self, line: &str, banner: &Banner, reading: &mut Reading) -> Result<()> {
        let mut words = words(line);
        let mut place = self.next;
        if banner.array {
            let [row, column] = place;
            self.next = if row + 1 < self.rows {
                [row + 1, column]
            } else {
                [banner.top(column + 1), column + 1]
            };
        } else {
            place = [
                whole_number(words.next(), "the row")?.wrapping_sub(1),
                whole_number(words.next(), "the column")?.wrapping_sub(1),
            ];
        }
        // Fortran writes 1.5D+00.
        let number = |word: &str| {
            Decimal::Point
                .parse(word)
                .or_else(|error| word.replace(['D', 'd'], "e").parse().map_err(|_| error))
        };
        let mut value = words
            .next()
            .filter(|_| !banner.pattern)
            .map(number)
            .transpose()?;
        if let (Some(real), Some(imaginary)) = (value, words.next().filter(|_| banner.complex)) {
            value = Some(libm::hypot(real, number(imaginary)?));
        }
        self.found += 1;
        if banner.array && value == Some(0.0) {
            Ok(())
        } else {
            self.matrix.entry(place, value, reading)
        }
    }
}
