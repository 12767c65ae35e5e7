//! Turns a sheet of an Excel workbook into tab-separated text, with one line for each of its rows.
//! So a sheet is read by the very rules that its export would be.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::Wanted;
use super::zipped::{SharedBytes, Zip};
use crate::base::error::bad_input;
use crate::base::memory::{self, Watch};
use crate::base::names::{listed, quoted};
use crate::base::panics::catching;
use crate::base::{Error, Observer, Result};
use crate::io::compression::check_growth;
use crate::io::encoding::UTF_8_MARK;
use crate::io::input::Input;
use crate::io::sheet::write_cell;

/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

type Workbook = Xlsx<Cursor<SharedBytes>>;

pub(super) fn read_sheet(zip: &Zip, wanted: &Wanted, observer: &mut dyn Observer) -> Result<Input> {
    check_sizes(zip)?;
    let mut workbook = guarded(|| Workbook::new(Cursor::new(zip.bytes.clone())))?;
    let name = pick_sheet(&mut workbook, wanted, observer)?;
    let mut cells = guarded(|| workbook.worksheet_cells_reader(&name))?;
    let mut text = SheetText::default();
    let mut watch = Watch::default();
    while let Some(cell) = guarded(|| cells.next_cell())? {
        let length_before = text.bytes.len();
        text.add(cell.get_position(), &text_of(cell.get_value()))?;
        check_growth(zip.bytes.as_ref().len() as u64, text.bytes.len() as u64)?;
        watch.advance(text.bytes.len() - length_before)?;
    }
    text.end_row();
    let marked = UTF_8_MARK.chain(Cursor::new(text.bytes));
    Input::from_stream(&zip.path, Box::new(marked))
}

/// Makes sure that the parts are as large as they say, and that `calamine` has room for them.
fn check_sizes(zip: &Zip) -> Result<()> {
    let mut needed = 0u64;
    for entry in &zip.entries {
        // The most memory that a byte of the part can come to take.
        let growth = match entry.name.to_lowercase() {
            name if name.contains("styles") => 128,
            name if name.contains("worksheets/") => 2,
            _ => 8,
        };
        needed = needed.saturating_add(entry.size.saturating_mul(growth));
    }
    memory::require_room(needed, "the workbook", "save the sheet as CSV")?;
    for entry in &zip.entries {
        io::copy(&mut entry.open(zip.bytes.clone())?, &mut io::sink()).map_err(damaged)?;
    }
    Ok(())
}

/// The sheet that is named as wanted, or else the first that shows something.
fn pick_sheet(
    workbook: &mut Workbook,
    wanted: &Wanted,
    observer: &mut dyn Observer,
) -> Result<String> {
    /// Each sheet is opened to see whether it is empty.
    const MOST_SHEETS: usize = 1000;
    let sheets = workbook.sheets_metadata().to_vec();
    if sheets.len() > MOST_SHEETS {
        bad_input!("it has more than {MOST_SHEETS} sheets, which is the limit; save one as CSV");
    }
    let mut names = Vec::new();
    for sheet in &sheets {
        let is_eligible = wanted.is_chosen() || sheet.visible == SheetVisible::Visible;
        if sheet.typ == SheetType::WorkSheet && is_eligible && has_cells(workbook, &sheet.name)? {
            names.push(sheet.name.as_str());
        }
    }
    if names.is_empty() {
        bad_input!("the workbook is empty");
    }
    let found = wanted.find(&names)?;
    let name = names[found.unwrap_or(0)];
    if found.is_none() && names.len() > 1 {
        observer.warning(&format!(
            "took the first of the sheets {}; for another, {}",
            listed(&names),
            wanted.remedy()
        ));
    } else {
        observer.note(&format!("took the sheet {}", quoted(name)));
    }
    Ok(name.into())
}

fn has_cells(workbook: &mut Workbook, sheet: &str) -> Result<bool> {
    guarded(|| {
        let first_cell = workbook.worksheet_cells_reader(sheet)?.next_cell()?;
        Ok(first_cell.is_some())
    })
}

#[derive(Default)]
struct SheetText {
    bytes: Vec<u8>,
    row: u32,
    /// How many cells the row has so far.
    cells: u32,
    /// Later rows are padded to this many cells, as an export would pad them.
    widest_row: u32,
}

impl SheetText {
    /// Cells come row by row, from the left.
    fn add(&mut self, (row, column): (u32, u32), value: &str) -> Result<()> {
        if value.is_empty() {
            return Ok(());
        }
        if row >= MOST_ROWS || column >= MOST_COLUMNS || (row, column) < (self.row, self.cells) {
            return Err(damaged("a cell is out of place"));
        }
        while self.row < row {
            self.end_row();
        }
        self.pad_to(column + 1);
        // A line end within a cell would put the numbers of the lines out of step with the rows.
        write_cell(&mut self.bytes, &value.replace(['\r', '\n'], " "));
        Ok(())
    }

    fn pad_to(&mut self, cells: u32) {
        for _ in self.cells.max(1)..cells {
            self.bytes.push(b'\t');
        }
        self.cells = cells;
    }

    fn end_row(&mut self) {
        if self.cells > 0 {
            self.widest_row = self.widest_row.max(self.cells);
            self.pad_to(self.widest_row);
        }
        self.bytes.push(b'\n');
        self.row += 1;
        self.cells = 0;
    }
}

fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => text.trim().into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.trim().into()
        }
        DataRef::DateTime(time) => match catching(|| time.to_ymd_hms_milli()) {
            Ok((year, month, day, 0, 0, 0, _)) => format!("{year}-{month:02}-{day:02}"),
            Ok((year, month, day, hour, minute, second, _)) => {
                format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }
            Err(_) => time.as_f64().to_string(),
        },
    }
}

fn guarded<T>(call: impl FnOnce() -> Result<T, calamine::XlsxError>) -> Result<T> {
    let outcome = catching(call).map_err(|_| damaged("a part is not valid"))?;
    outcome.map_err(damaged)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the workbook cannot be read ({cause}); save it again, or save the sheet as CSV"
    ))
}
