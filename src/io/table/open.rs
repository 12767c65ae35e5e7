//! Makes a [`Table`] of each kind of source, and goes from one part file to the next.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::block::{Content, InMemory, Part};
use super::dialect::Sampler;
use super::sniff::sniff;
use super::{Batches, Column, Dialect, Records, Source, Table};
use crate::base::error::bad_input;
use crate::base::memory::Watch;
use crate::base::names::listed;
use crate::base::option::MEMBER;
use crate::base::{Error, Observer, Result};
use crate::graph::Kind;
use crate::io::archive::{Member, Parts, Wanted};
use crate::io::encoding::{TextEncoding, decoded};
use crate::io::input::Input;
use crate::io::json::opens_json;
use crate::io::text::Text;

/// `PAR1` could be an id, so the first byte of a page header must follow.
pub(crate) const PARQUET_START: &[u8] = b"PAR1\x15";

/// The files that follow the one that is being read.
#[derive(Default)]
pub(super) struct LaterParts {
    members: VecDeque<Member>,
    encoding: Option<TextEncoding>,
    /// The columns that the reader has use for, once it has said so.
    pub wanted: Option<Vec<usize>>,
    /// The names and values that the folders of the first part give, until the header has them.
    pub partition: Vec<(String, String)>,
}

impl Table {
    /// A table whose columns have these types, where those are known. `is_header_unchecked` says
    /// that a program may have taken the header from a file that had none.
    pub fn of_batches(
        header: Option<Vec<String>>,
        kinds: Vec<Option<Kind>>,
        is_header_unchecked: bool,
        batches: impl Batches + 'static,
    ) -> Result<Self> {
        let mut source = Source::Typed {
            batches: Box::new(batches),
            is_wanted: vec![true; kinds.len()],
            pending: VecDeque::new(),
            rows_read: 0,
            watch: Watch::default(),
        };
        let mut sampler = Sampler::default();
        let mut sampled = VecDeque::new();
        while !sampler.is_full()
            && let Some(content) = source.next_content()?
        {
            // A full sample is the only error.
            _ = content.for_each_row(|row, cells| sampler.add(row, cells));
            sampled.push_back(content);
        }
        if let Source::Typed { pending, .. } = &mut source {
            *pending = sampled;
        }
        Ok(Self {
            header,
            kinds,
            is_header_unchecked,
            ..Self::new(source, sampler)
        })
    }

    /// A table in memory. The function gives some cells of a column.
    pub(crate) fn in_memory(
        header: Option<Vec<String>>,
        kinds: Vec<Option<Kind>>,
        rows: usize,
        column: impl Fn(usize, Range<usize>) -> Column + Send + 'static,
    ) -> Result<Self> {
        let rows = 0..rows;
        Self::of_batches(header, kinds, false, InMemory { rows, column })
    }

    /// The dialect is guessed, unless it is given.
    pub(crate) fn of_text(mut text: Text, dialect: Option<Dialect>) -> Result<Self> {
        const MOST_COMMENTS: usize = 30;
        let chunk = text.peek()?;
        let dialect = dialect.unwrap_or_else(|| sniff(chunk));
        let mut sampler = dialect.sampler(chunk);
        if let Some(fault) = sampler.fault.take() {
            return Err(fault);
        }
        let first_line = sampler.rows.first().map_or(0, |first| first.line);
        let above = chunk.lines().take_while(|&(line, _)| line < first_line);
        let mut comments: Vec<_> = above.map(|(_, line)| line.trim()).collect();
        comments.retain(|line| !line.is_empty());
        let last_comments = comments
            .iter()
            .skip(comments.len().saturating_sub(MOST_COMMENTS));
        Ok(Self {
            comments: last_comments.map(|&line| line.into()).collect(),
            ..Self::new(Source::Text(Box::new(text), dialect), sampler)
        })
    }

    fn new(source: Source, sampler: Sampler) -> Self {
        Self {
            header: None,
            is_sample_whole: !sampler.is_full(),
            sample: sampler.rows,
            comments: Vec::new(),
            kinds: Vec::new(),
            is_header_unchecked: false,
            source,
            part: None,
            later: LaterParts::default(),
        }
    }

    fn of_file(
        input: Input,
        encoding: Option<TextEncoding>,
        dialect: Option<Dialect>,
    ) -> Result<Self> {
        if input.head.starts_with(PARQUET_START) || input.extension() == "parquet" {
            #[cfg(feature = "parquet")]
            return crate::io::parquet::read(input);
            #[cfg(not(feature = "parquet"))]
            return Err(crate::io::without_parquet());
        }
        let input = decoded(input, encoding)?;
        let start = String::from_utf8_lossy(&input.head[..input.head.len().min(1 << 10)]);
        if opens_json(start.trim_start_matches('\u{feff}').trim_start()) {
            return Records::read(Text::new(input).free_form());
        }
        Self::of_text(Text::new(input), dialect)
    }

    /// A file, a sheet, or the part files of a folder or an archive, with a row for each node.
    pub(crate) fn about_nodes(
        path: &Path,
        encoding: Option<TextEncoding>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        Self::of_parts(Parts::open(path, &Wanted::nodes(), observer)?, encoding)
    }

    pub(in crate::io) fn of_parts(parts: Parts, encoding: Option<TextEncoding>) -> Result<Self> {
        let path = parts.first.path.clone();
        let first = Self::of_file(parts.first, encoding, None);
        let mut table = first.map_err(|error| error.in_file(&path))?;
        table.is_sample_whole &= parts.later.is_empty();
        table.part = parts.is_picked.then(|| {
            Arc::new(Part {
                path,
                order: Vec::new(),
                constants: Vec::new(),
            })
        });
        table.later = LaterParts {
            members: parts.later.into(),
            encoding,
            wanted: None,
            partition: parts.partition,
        };
        Ok(table)
    }

    /// Adds the columns that Hive and Spark keep in the names of folders, as in `year=2024`.
    pub(super) fn add_partition_columns(&mut self) {
        let (Some(header), Some(part)) = (&mut self.header, &mut self.part) else {
            return;
        };
        self.later
            .partition
            .retain(|(name, _)| !header.contains(name));
        if self.later.partition.is_empty() {
            return;
        }
        let (names, constants): (Vec<_>, Vec<_>) = self.later.partition.iter().cloned().unzip();
        for row in &mut self.sample {
            row.cells.resize(header.len(), String::new());
            row.cells.extend(constants.clone());
        }
        *part = Arc::new(Part {
            path: part.path.clone(),
            order: (0..header.len()).collect(),
            constants,
        });
        header.extend(names);
    }

    /// Returns whether there was another.
    pub(super) fn open_next_part(&mut self) -> Result<bool> {
        let Some(member) = self.later.members.pop_front() else {
            return Ok(false);
        };
        let mut partition = member.partition();
        let first_partition = &self.later.partition;
        partition.retain(|(name, _)| first_partition.iter().any(|(kept, _)| kept == name));
        let input = member.open()?;
        let path = input.path.clone();
        let dialect = match self.source {
            Source::Text(_, dialect) => Some(dialect.at_the_top()),
            Source::Typed { .. } => None,
        };
        let in_part = |error: Error| error.in_file(&path);
        let mut next = Self::of_file(input, self.later.encoding, dialect).map_err(in_part)?;

        let header = self.header.as_deref().unwrap_or_default();
        let names = &header[..header.len() - partition.len()];
        let mut order = next.order_of(names).map_err(in_part)?;
        if let Some(wanted) = &self.later.wanted {
            let own = wanted
                .iter()
                .filter_map(|&column| order.get(column).copied());
            next.want_only(&own.collect::<Vec<_>>());
        }
        if partition.is_empty() && order.iter().copied().eq(0..order.len()) {
            order.clear();
        }
        self.source = next.source;
        self.part = Some(Arc::new(Part {
            path,
            order,
            constants: partition.into_iter().map(|(_, value)| value).collect(),
        }));
        Ok(true)
    }

    /// Where a later part has the columns of the first. Text with no header has them in their order.
    fn order_of(&mut self, names: &[String]) -> Result<Vec<usize>> {
        self.settle_header_of_part(names);
        let Some(own) = self.header.as_deref().filter(|&own| own != names) else {
            return Ok((0..names.len()).collect());
        };
        let place = |name: &String| own.iter().position(|own| own.eq_ignore_ascii_case(name));
        let order: Option<Vec<_>> = names.iter().map(place).collect();
        match order {
            Some(order) if !names.is_empty() => Ok(order),
            _ => bad_input!(
                "its columns, {}, are not those of the first part; name one file with {MEMBER}",
                listed(own)
            ),
        }
    }

    /// Passes over the first row of the sample.
    pub(crate) fn skip_row(&mut self) -> super::Row {
        let row = self.sample.remove(0);
        match &mut self.source {
            Source::Text(_, dialect) => dialect.first_line = row.line + 1,
            Source::Typed { pending, .. } => {
                if let Some(Content::Columns { rows, .. }) = pending.front_mut() {
                    rows.start = row.line as usize;
                }
            }
        }
        row
    }
}
