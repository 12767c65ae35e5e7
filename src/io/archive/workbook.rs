//! Turns a sheet of an Excel workbook into tab-separated text, with one line for each of its rows.
//! So a sheet is read by the very rules that its export would be.

use std::collections::HashMap;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::Wanted;
use super::zipped::{SharedBytes, Zip};
use crate::base::error::bad_input;
use crate::base::memory::{self, Watch};
use crate::base::names::quoted;
use crate::base::panics::catching;
use crate::base::{Error, Observer, Result};
use crate::io::compression::check_growth;
use crate::io::encoding::UTF_8_MARK;
use crate::io::input::Input;
use crate::io::only;
use crate::io::table::names::find_ends;
use crate::io::table::write_cell;

/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

type Workbook = Xlsx<Cursor<SharedBytes>>;

pub(super) fn read_sheet(zip: &Zip, wanted: &Wanted, observer: &mut dyn Observer) -> Result<Input> {
    check_sizes(zip)?;
    let mut workbook = guarded(|| Workbook::new(Cursor::new(zip.bytes.clone())))?;
    let name = pick_sheet(&mut workbook, wanted, observer)?;
    let merged = guarded(|| workbook.merge_cells_by_sheet_name(&name))?;
    let merged_down = merged.iter().filter(|range| range.end.0 > range.start.0);
    let mut text = SheetText {
        last_merged_row: merged_down
            .map(|range| (range.start, range.end.0))
            .collect(),
        ..SheetText::default()
    };
    let mut cells = guarded(|| workbook.worksheet_cells_reader(&name))?;
    let mut watch = Watch::default();
    while let Some(cell) = guarded(|| cells.next_cell_with_formula())? {
        let length_before = text.bytes.len();
        let value = match cell.value {
            // Only a spreadsheet program works a formula out. A reader that needs the cell will show this.
            DataRef::Empty if cell.formula.is_some() => "#formula with no saved value!".into(),
            value => text_of(&value),
        };
        text.add(cell.pos, &value)?;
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

/// The sheet that is named as wanted; else the only one whose columns are; else the only one with a table.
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
    let mut tops = Vec::new();
    for sheet in &sheets {
        let is_eligible = wanted.is_chosen() || sheet.visible == SheetVisible::Visible;
        if sheet.typ == SheetType::WorkSheet && is_eligible {
            let top = first_cells(workbook, &sheet.name)?;
            if !top.is_empty() {
                names.push(sheet.name.as_str());
                tops.push(top);
            }
        }
    }
    if names.is_empty() {
        bad_input!("the workbook is empty");
    }
    let the_only =
        |passes: &dyn Fn(&[String]) -> bool| only((0..tops.len()).filter(|&at| passes(&tops[at])));
    let found = wanted
        .find(&names)?
        .or_else(|| the_only(&|top| find_ends(top).is_some() == wanted.is_graph && top.len() > 3))
        .or_else(|| the_only(&|top| top.len() > 3 || names.len() == 1));
    let name = names
        [found.ok_or_else(|| wanted.ask("which are sheets that could each be meant", &names))?];
    observer.note(&format!("took the sheet {}", quoted(name)));
    Ok(name.into())
}

/// The first few cells that have a value, among which is any header.
fn first_cells(workbook: &mut Workbook, sheet: &str) -> Result<Vec<String>> {
    const CELLS: usize = 30;
    guarded(|| {
        let mut cells = workbook.worksheet_cells_reader(sheet)?;
        let mut texts = Vec::new();
        while texts.len() < CELLS
            && let Some(cell) = cells.next_cell()?
        {
            texts.extend(Some(text_of(cell.get_value())).filter(|text| !text.is_empty()));
        }
        Ok(texts)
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
    /// For the first cell of each range that is merged downwards, the last row of the range.
    last_merged_row: HashMap<(u32, u32), u32>,
    /// By column, the value of such a range and its last row.
    merged_values: HashMap<u32, (String, u32)>,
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
        self.pad_to(column);
        self.push(value);
        if let Some(&last_row) = self.last_merged_row.get(&(row, column)) {
            self.merged_values.insert(column, (value.into(), last_row));
        }
        Ok(())
    }

    fn push(&mut self, value: &str) {
        if self.cells > 0 {
            self.bytes.push(b'\t');
        }
        // A line end within a cell would put the numbers of the lines out of step with the rows.
        write_cell(&mut self.bytes, &value.replace(['\r', '\n'], " "));
        self.cells += 1;
    }

    /// A merged cell counts in each of its rows.
    fn pad_to(&mut self, cells: u32) {
        while self.cells < cells {
            let merged = self
                .merged_values
                .get(&self.cells)
                .filter(|(_, last_row)| self.row <= *last_row);
            self.push(&merged.map_or(String::new(), |(value, _)| value.clone()));
        }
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
        // In days, as the spreadsheet reckons with it.
        DataRef::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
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
