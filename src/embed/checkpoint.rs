//! Saves and restores a run. Every random choice is a hash of the seed and the position, so the
//! table and the position are the whole state.
//!
//! Version 1 is a [container](crate::io::container) of two sections: the [`Header`] as JSON, and the
//! table's bytes.

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::EmbedOptions;
use super::job::Job;
use crate::base::error::bad_input;
use crate::base::option::{CHECKPOINT, INIT, RESUME};
use crate::base::{Error, Observer, Result};
use crate::force::rows::Batches;
use crate::io::{Output, container};
use crate::vectors::table::Table;

const KIND: container::Kind = container::Kind {
    magic: *b"\x89FVC\r\n\x1a\n",
    version: 1,
    name: "checkpoint",
    remedy: "delete it, or start the run anew",
};

/// How far a run has come.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Position {
    /// The loss per row of each finished epoch.
    pub losses: Vec<f64>,
    /// The batches done in the current epoch, and their loss.
    pub batch: usize,
    loss_so_far: f64,
}

impl Position {
    pub fn epoch(&self) -> u32 {
        self.losses.len() as u32
    }

    pub fn advance(&mut self, batches_done: usize, loss: f64, batches: Batches) {
        self.batch += batches_done;
        self.loss_so_far += loss;
        if self.batch >= batches.count {
            self.losses
                .push(std::mem::take(&mut self.loss_so_far) / batches.rows_with_loss() as f64);
            self.batch = 0;
        }
    }
}

/// What a checkpoint belongs to.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Identity {
    nodes: usize,
    edges: usize,
    graph: u32,
    init: Option<u32>,
    settings: serde_json::Map<String, Value>,
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Header {
    identity: Identity,
    position: Position,
}

impl Identity {
    fn new(job: &Job) -> Self {
        let (graph, init) = job.fingerprints();
        let settings = crate::report::to_json(&job.settings)
            .as_object()
            .cloned()
            .unwrap_or_default();
        Self {
            nodes: job.graph.node_count(),
            edges: job.graph.edge_count(),
            graph,
            init,
            settings,
        }
    }

    fn require_same(&self, saved: &Self) -> Result<()> {
        let remedy = format!("repeat the command that wrote it, or run without {RESUME}");
        if (saved.graph, saved.nodes) != (self.graph, self.nodes) {
            bad_input!(
                "the checkpoint is of another graph, with {} nodes and {} edges; {remedy}",
                saved.nodes,
                saved.edges
            );
        }
        if saved.init != self.init {
            bad_input!("the checkpoint started from another {INIT}; {remedy}");
        }
        let now = |name: &String| self.settings.get(name).unwrap_or(&Value::Null);
        match saved
            .settings
            .iter()
            .find(|&(name, then)| now(name) != then)
        {
            Some((name, then)) => {
                bad_input!(
                    "the checkpoint was made with {name} {then}, not {}; {remedy}",
                    now(name)
                )
            }
            None => Ok(()),
        }
    }
}

/// Decides when the state is brought to the host and saved.
pub(super) struct Checkpoints<'a> {
    options: &'a EmbedOptions,
    /// Worked out only if there is a file that could need it.
    identity: Option<Identity>,
    batches: usize,
    last: Instant,
    /// What the last save took.
    cost: Duration,
}

impl<'a> Checkpoints<'a> {
    pub fn new(job: &Job, options: &'a EmbedOptions) -> Self {
        let identity = options
            .checkpoint
            .as_ref()
            .or(options.rescue.as_ref())
            .map(|_| Identity::new(job));
        Self {
            options,
            identity,
            batches: job.batches.count,
            last: Instant::now(),
            cost: Duration::ZERO,
        }
    }

    pub fn path(&self, is_interrupted: bool) -> Option<&'a Path> {
        self.options.checkpoint.as_deref().or(self
            .options
            .rescue
            .as_deref()
            .filter(|_| is_interrupted))
    }

    /// If the caller asked to resume and there is a saved state, puts these of its rows at the start
    /// of the table. Returns where to go on from.
    pub fn restore(
        &self,
        table: &mut Table,
        rows: Range<usize>,
        observer: &mut dyn Observer,
    ) -> Result<Position> {
        let Some((path, identity)) = self.path(false).zip(self.identity.as_ref()) else {
            return Ok(Position::default());
        };
        Output::check(path)?;
        match (self.options.resume, path.exists()) {
            (true, true) => {
                let position = self
                    .read(path, identity, table, rows)
                    .map_err(|error| error.in_file(path))?;
                observer.note(&format!(
                    "resuming after {} of {} epochs",
                    position.epoch(),
                    identity.settings["epochs"]
                ));
                return Ok(position);
            }
            (true, false) => observer.note(&format!(
                "there is no {} yet, so the run starts from the beginning",
                path.display()
            )),
            (false, true) => observer.note(&format!(
                "{} will be replaced; {RESUME} would go on from it",
                path.display()
            )),
            (false, false) => {}
        }
        Ok(Position::default())
    }

    fn read(
        &self,
        path: &Path,
        identity: &Identity,
        table: &mut Table,
        rows: Range<usize>,
    ) -> Result<Position> {
        let mut file = container::Reader::open(path, &KIND, 2)?;
        let header: Header = serde_json::from_slice(&file.section_to_vec(0)?)
            .map_err(|cause| KIND.damaged(cause))?;
        identity.require_same(&header.identity)?;
        if header.position.batch >= self.batches.max(1) {
            return Err(KIND.damaged("its position is out of range"));
        }
        let row_bytes = table.format.bytes();
        file.read_part(
            1,
            identity.nodes * row_bytes,
            rows.start * row_bytes,
            &mut table.bytes[..rows.len() * row_bytes],
        )?;
        Ok(header.position)
    }

    /// A GPU's state is fetched on this schedule even with no file, in case the device is lost.
    pub fn is_due(&self, on_gpu: bool) -> bool {
        let interval = self
            .options
            .checkpoint_every
            .unwrap_or((50.0 * self.cost.as_secs_f64()).max(10.0));
        (on_gpu || self.options.checkpoint.is_some())
            && self.last.elapsed().as_secs_f64() >= interval
    }

    pub fn save(
        &mut self,
        table: &Table,
        position: &Position,
        since: Instant,
        is_interrupted: bool,
        observer: &mut dyn Observer,
    ) {
        let write = |path| {
            self.write(
                path,
                position,
                (table.bytes.len() as u64, crc32fast::hash(&table.bytes)),
                [&*table.bytes],
            )
        };
        self.record(
            self.path(is_interrupted).map(write),
            since,
            is_interrupted,
            observer,
        );
    }

    /// A save that fails is reported, and does not end a run that may still succeed.
    pub fn record(
        &mut self,
        saved: Option<Result<()>>,
        since: Instant,
        is_interrupted: bool,
        observer: &mut dyn Observer,
    ) {
        match saved.zip(self.path(is_interrupted)) {
            Some((Err(error), _)) => {
                observer.note(&format!("{error}; any earlier checkpoint is kept"))
            }
            Some((_, path)) if is_interrupted => observer.note(&format!(
                "saved the state; go on with {} {RESUME}",
                CHECKPOINT.set_to(path.display())
            )),
            _ => {}
        }
        (self.last, self.cost) = (Instant::now(), since.elapsed());
    }

    /// The table comes as its length and checksum, and then in pieces.
    pub fn write(
        &self,
        path: &Path,
        position: &Position,
        table: (u64, u32),
        pieces: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Result<()> {
        let header = self.identity.clone().map(|identity| Header {
            identity,
            position: position.clone(),
        });
        let header =
            serde_json::to_vec(&header).map_err(|cause| Error::writing(path, cause.into()))?;
        Output::write(path, |out| {
            container::write_index(
                out,
                &KIND,
                &[(header.len() as u64, crc32fast::hash(&header)), table],
            )?;
            container::write_section(out, &header)?;
            // Rows are whole vectors, so the table needs no padding.
            pieces
                .into_iter()
                .try_for_each(|piece| out.write_all(piece.as_ref()))
        })
    }
}
