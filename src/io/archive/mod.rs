//! Finds what is to be read in a folder, a zip archive or a workbook.

mod choice;
mod workbook;
mod zipped;

use std::path::Path;
use std::path::PathBuf;

pub(super) use choice::Wanted;

use super::input::{Input, display_path};
use super::npz;
use crate::base::error::bad_input;
use crate::base::names::{counted, quoted};
use crate::base::{Error, Observer, Result};
use zipped::Zip;

/// The start of Excel's format from before 2007.
const OLD_EXCEL_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
/// The most files that a folder or an archive may hold.
const MOST_MEMBERS: usize = 100_000;
/// Spark and Hive make one level of folders for each column that they partition by.
const DEEPEST_FOLDER: usize = 8;

/// A file in a folder or an archive.
pub(super) struct Member {
    /// Its path from there, with `/` between the folders.
    name: String,
    bytes: u64,
    open: Box<dyn FnOnce() -> Result<Input> + Send>,
}

impl Member {
    pub fn open(self) -> Result<Input> {
        (self.open)()
    }

    /// The names and values in its folders' names, as in `year=2024/part-0.csv`.
    pub fn partition(&self) -> Vec<(String, String)> {
        let folders = self
            .name
            .rsplit_once('/')
            .map_or("", |(folders, _)| folders);
        let pairs = folders
            .split('/')
            .filter_map(|folder| folder.split_once('='));
        pairs
            .map(|(name, value)| (name.into(), unescaped(value)))
            .collect()
    }
}

/// Hive writes a missing value by a name, and odd characters as a URL does.
fn unescaped(value: &str) -> String {
    let value = value.replace("__HIVE_DEFAULT_PARTITION__", "");
    percent_encoding::percent_decode_str(&value)
        .decode_utf8_lossy()
        .into()
}

/// One file, or the parts of one table.
pub(super) struct Parts {
    pub first: Input,
    /// Each is opened when its turn comes.
    pub later: Vec<Member>,
    /// Whether they were picked from a folder, an archive or a workbook.
    pub is_picked: bool,
    /// That of the first.
    pub partition: Vec<(String, String)>,
}

impl Parts {
    /// The path `-` is standard input.
    pub fn open(path: &Path, wanted: &Wanted, observer: &mut dyn Observer) -> Result<Self> {
        let parts = if path.is_dir() {
            require_no_deleted_rows(path).map_err(|error| error.in_file(path))?;
            let mut members = Vec::new();
            list_folder(path, "", &mut members)?;
            Self::pick(members, wanted, observer)
        } else {
            Self::unpack(Input::open(path)?, wanted, observer)
        };
        parts.map_err(|error| error.in_file(display_path(path)))
    }

    pub fn single(input: Input) -> Self {
        Self {
            first: input,
            later: Vec::new(),
            is_picked: false,
            partition: Vec::new(),
        }
    }

    pub fn unpack(input: Input, wanted: &Wanted, observer: &mut dyn Observer) -> Result<Self> {
        if input.head.starts_with(OLD_EXCEL_MAGIC) {
            bad_input!("Excel's old .xls format is not read; save the sheet as .xlsx or CSV");
        }
        if input
            .head
            .get(257..)
            .is_some_and(|rest| rest.starts_with(b"ustar"))
        {
            bad_input!(
                "this is a tar archive; unpack it with `tar xf`, and give the file or the folder"
            );
        }
        if !is_archive(&input) {
            return Ok(Self::single(input));
        }
        let zip = Zip::new(input)?;
        if zip.has("xl/workbook.xml") {
            return Ok(Self {
                is_picked: true,
                ..Self::single(workbook::read_sheet(&zip, wanted, observer)?)
            });
        }
        if zip.has("[Content_Types].xml") || zip.has("mimetype") {
            bad_input!("this office format is not read; save the sheet as .xlsx or CSV");
        }
        Self::pick(zip.members(), wanted, observer)
    }

    fn pick(members: Vec<Member>, wanted: &Wanted, observer: &mut dyn Observer) -> Result<Self> {
        let mut picked = choice::pick_files(members, wanted)?;
        observer.note(&match &picked[..] {
            [only] => format!("took the file {}", quoted(&only.name)),
            parts => format!("took {} as one table", counted(parts.len(), "part file")),
        });
        let partition = picked[0].partition();
        let first = picked.remove(0).open()?;
        if is_archive(&first) {
            let message = "this is an archive or a workbook within another; give it by itself";
            return Err(Error::input(message).in_file(&first.path));
        }
        Ok(Self {
            first,
            later: picked,
            partition,
            is_picked: true,
        })
    }
}

/// The files on the disk that reading a graph from this path will open.
pub(crate) fn files_of_graph(path: &Path, member: Option<&str>) -> Vec<PathBuf> {
    files_at(path, &Wanted::graph(member))
}

/// The same for a table about nodes.
pub(crate) fn files_of_nodes(path: &Path) -> Vec<PathBuf> {
    files_at(path, &Wanted::nodes())
}

/// A folder that cannot be read has none. Reading it will say why.
fn files_at(path: &Path, wanted: &Wanted) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.into()];
    }
    let mut members = Vec::new();
    let picked =
        list_folder(path, "", &mut members).and_then(|()| choice::pick_files(members, wanted));
    let members = picked.into_iter().flatten();
    members.map(|member| path.join(member.name)).collect()
}

/// The files of a Delta table still hold the rows that its log has removed.
fn require_no_deleted_rows(folder: &Path) -> Result<()> {
    for entry in folder
        .join("_delta_log")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
    {
        let only_adds =
            |log: String| !log.contains("\"remove\"") && !log.contains("\"deletionVector\":{");
        if entry.path().is_file() && !std::fs::read_to_string(entry.path()).is_ok_and(only_adds) {
            bad_input!(
                "this Delta table's files may hold rows that were deleted; export it as plain Parquet"
            );
        }
    }
    Ok(())
}

/// NumPy's `.npz` is a zip archive too, but has a reader of its own.
fn is_archive(input: &Input) -> bool {
    input.head.starts_with(npz::MAGIC) && !npz::starts_with_array(&input.head)
}

/// Adds the files of a folder and of those within it. `prefix` is its path from the outermost.
fn list_folder(folder: &Path, prefix: &str, members: &mut Vec<Member>) -> Result<()> {
    let failed = |cause| Error::reading(folder, cause);
    if prefix.matches('/').count() > DEEPEST_FOLDER {
        bad_input!(
            "the folders nest more than {DEEPEST_FOLDER} deep, which is the limit; \
             give the file itself"
        );
    }
    for entry in folder.read_dir().map_err(failed)? {
        let entry = entry.map_err(failed)?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if choice::is_hidden(&name) {
            continue;
        }
        let path = entry.path();
        let metadata = path.metadata();
        let metadata = metadata.map_err(|cause| Error::reading(&path, cause))?;
        if metadata.is_dir() {
            list_folder(&path, &format!("{name}/"), members)?;
        } else if metadata.is_file() {
            members.push(Member {
                name,
                bytes: metadata.len(),
                open: Box::new(move || Input::open(&path)),
            });
            check_member_count(members.len())?;
        }
    }
    Ok(())
}

fn check_member_count(count: usize) -> Result<()> {
    if count > MOST_MEMBERS {
        bad_input!(
            "it holds more than {MOST_MEMBERS} files, which is the limit; give the file itself"
        );
    }
    Ok(())
}
