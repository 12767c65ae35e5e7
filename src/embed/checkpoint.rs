//! Saves and restores a run. Every random choice is a hash of the seed and the position, so the
//! table and the position are the whole state.
//!
//! Version 1 is a [container](crate::io::container) of two sections: the [`Header`] as JSON, and the
//! table's bytes.

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::EmbedOptions;
use super::job::Job;
use crate::error::bad_input;
use crate::force::rows::Batches;
use crate::io::{Output, container};
use crate::table::Table;
use crate::{Error, Observer, Result};

const KIND: container::Kind = container::Kind {
    magic: *b"\x89FVC\r\n\x1a\n",
    version: 1,
    name: "checkpoint",
    remedy: "delete it, or run without --resume",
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
            self.losses.push(std::mem::take(&mut self.loss_so_far) / batches.rows_with_loss() as f64);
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
        let settings = crate::report::to_json(&job.settings).as_object().cloned().unwrap_or_default();
        Self { nodes: job.graph.node_count(), edges: job.graph.edge_count(), graph, init, settings }
    }

    fn require_same(&self, saved: &Self) -> Result<()> {
        let remedy = "repeat the command that wrote it, or run without --resume";
        if (saved.graph, saved.nodes) != (self.graph, self.nodes) {
            bad_input!(
                "the checkpoint is of another graph, with {} nodes and {} edges; {remedy}",
                saved.nodes,
                saved.edges
            );
        }
        if saved.init != self.init {
            bad_input!("the checkpoint started from another --init; {remedy}");
        }
        let now = |name: &String| self.settings.get(name).unwrap_or(&Value::Null);
        match saved.settings.iter().find(|&(name, then)| now(name) != then) {
            Some((name, then)) => {
                bad_input!("the checkpoint was made with {name} {then}, not {}; {remedy}", now(name))
            }
            None => Ok(()),
        }
    }
}

/// Decides when the state is brought to the host and saved.
pub(super) struct Checkpoints<'a> {
    job: &'a Job<'a>,
    options: &'a EmbedOptions,
    identity: std::cell::OnceCell<Identity>,
    last: Instant,
    /// What the last save took.
    cost: Duration,
}

impl<'a> Checkpoints<'a> {
    pub fn new(job: &'a Job, options: &'a EmbedOptions) -> Result<Self> {
        options.checkpoint.as_deref().map(Output::check).transpose()?;
        Ok(Self { job, options, identity: Default::default(), last: Instant::now(), cost: Duration::ZERO })
    }

    fn identity(&self) -> &Identity {
        self.identity.get_or_init(|| Identity::new(self.job))
    }

    /// The saved state, if the caller asked to resume and there is one.
    pub fn restore(&self, observer: &mut dyn Observer) -> Result<Option<(Table, Position)>> {
        let Some(path) = self.options.checkpoint.as_deref() else { return Ok(None) };
        match (self.options.resume, path.exists()) {
            (true, true) => {
                let (table, position) = self.read(path).map_err(|error| error.in_file(path))?;
                observer.note(&format!(
                    "resuming after {} of {} epochs",
                    position.epoch(),
                    self.job.settings.epochs
                ));
                return Ok(Some((table, position)));
            }
            (true, false) => observer
                .note(&format!("there is no {} yet, so the run starts from the beginning", path.display())),
            (false, true) => {
                observer.note(&format!("{} will be replaced; --resume would go on from it", path.display()))
            }
            (false, false) => {}
        }
        Ok(None)
    }

    fn read(&self, path: &Path) -> Result<(Table, Position)> {
        let mut file = container::Reader::open(path, &KIND, 2)?;
        let header: Header =
            serde_json::from_slice(&file.section_to_vec(0)?).map_err(|cause| KIND.damaged(cause))?;
        self.identity().require_same(&header.identity)?;
        if header.position.batch >= self.job.batches.count.max(1) {
            return Err(KIND.damaged("its position is out of range"));
        }
        let mut table = Table::zeroed(header.identity.nodes, self.job.settings.format())?;
        file.read_section(1, &mut table.bytes)?;
        Ok((table, header.position))
    }

    /// A GPU's state is fetched on this schedule even with no file, in case the device is lost.
    pub fn is_due(&self, on_gpu: bool) -> bool {
        let interval = self.options.checkpoint_every.unwrap_or((50.0 * self.cost.as_secs_f64()).max(10.0));
        (on_gpu || self.options.checkpoint.is_some()) && self.last.elapsed().as_secs_f64() >= interval
    }

    /// A save that fails is reported, and does not end a run that may still succeed.
    pub fn save(&mut self, table: &Table, position: &Position, since: Instant, observer: &mut dyn Observer) {
        if let Some(Err(error)) =
            self.options.checkpoint.as_deref().map(|path| self.write(path, table, position))
        {
            observer.note(&format!("{error}; going on, with the earlier checkpoint kept"));
        }
        (self.last, self.cost) = (Instant::now(), since.elapsed());
    }

    fn path_when_interrupted(&self) -> Option<&Path> {
        self.options.checkpoint.as_deref().or(self.options.rescue.as_deref())
    }

    pub fn saves_when_interrupted(&self) -> bool {
        self.path_when_interrupted().is_some()
    }

    pub fn save_interrupted(
        &self,
        table: &Table,
        position: &Position,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        if let Some(path) = self.path_when_interrupted() {
            self.write(path, table, position)?;
            observer.note(&format!("saved the state; go on with --checkpoint {} --resume", path.display()));
        }
        Ok(())
    }

    fn write(&self, path: &Path, table: &Table, position: &Position) -> Result<()> {
        let header = Header { identity: self.identity().clone(), position: position.clone() };
        let header = serde_json::to_vec(&header).map_err(|cause| Error::writing(path, cause.into()))?;
        Output::write(path, |out| container::write(out, &KIND, &[&header, &table.bytes]))
    }
}
