//! When a run is saved, and to which file.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{Checkpoint, Header, Identity, StoredPosition, file};
use crate::base::option::{CHECKPOINT, RESUME};
use crate::base::{Observer, Result};
use crate::embed::job::Job;
use crate::embed::position::Position;
use crate::force::rows::Plan;
use crate::io::{Output, numbered_names};
use crate::report::to_json;

/// By default, saves are at least this many seconds apart,
const LEAST_INTERVAL: f64 = 10.0;
/// and take at most this share of the time.
const LARGEST_SHARE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::embed) enum Reason {
    /// The interval has passed, or training has ended.
    Due,
    Interrupted,
}

/// Passes a table's bytes to its argument, in pieces.
pub(in crate::embed) type ReadRows<'a> = &'a mut dyn FnMut(&mut dyn FnMut(&[u8])) -> Result<()>;

pub(in crate::embed) struct Checkpoints<'a> {
    job: &'a Job<'a>,
    /// Worked out at the first save, as it reads the whole graph.
    identity: Option<Identity>,
    /// False on all but one rank of a cluster. The others only hand over their rows.
    writes_files: bool,
    /// False in a cluster, where all ranks must save together.
    pub is_alone: bool,
    saved_at: Instant,
    /// What the last save took.
    cost: Duration,
    /// Whether the user has been told that a save failed.
    has_warned: bool,
}

impl<'a> Checkpoints<'a> {
    pub fn new(job: &'a Job) -> Self {
        Self {
            job,
            identity: None,
            writes_files: true,
            is_alone: true,
            saved_at: Instant::now(),
            cost: Duration::ZERO,
            has_warned: false,
        }
    }

    /// For a rank of a cluster, of which only one writes.
    #[cfg(feature = "mpi")]
    pub fn of_rank(job: &'a Job, writes_files: bool) -> Self {
        Self {
            writes_files,
            is_alone: false,
            ..Self::new(job)
        }
    }

    pub fn is_due(&self) -> bool {
        let usual = LEAST_INTERVAL.max(self.cost.as_secs_f64() / LARGEST_SHARE);
        let interval = self.job.options.checkpoint_every.unwrap_or(usual);
        self.has_file_for(Reason::Due) && self.saved_at.elapsed().as_secs_f64() >= interval
    }

    pub fn restart_clock(&mut self, cost: Duration) {
        self.saved_at = Instant::now();
        self.cost = cost;
    }

    pub fn has_file_for(&self, reason: Reason) -> bool {
        let options = self.job.options;
        options.checkpoint.is_some() || reason == Reason::Interrupted && options.rescue.is_some()
    }

    /// Saves the state, if there is a file for it. Only a failure of `rows` is an error: a save that
    /// fails is reported, and does not end a run that may still succeed.
    pub fn save(
        &mut self,
        reason: Reason,
        plan: &Plan,
        position: &Position,
        rows: ReadRows,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        if !self.has_file_for(reason) {
            return Ok(());
        }
        let mut rows = RowsOnce::new(rows);
        if self.writes_files {
            match self.write(plan, position, &mut rows) {
                Err(_) if self.has_warned && reason == Reason::Due => {}
                Err(error) => {
                    self.has_warned = true;
                    observer.warning(&format!("{error}; any earlier checkpoint is kept"));
                }
                Ok(path) if reason == Reason::Interrupted => observer.note(&format!(
                    "saved the state; go on with {} {RESUME}",
                    CHECKPOINT.set_to(path.display())
                )),
                Ok(_) => {}
            }
        }
        rows.finish()
    }

    /// Returns the file that now holds this state, or a later one.
    fn write(&mut self, plan: &Plan, position: &Position, rows: &mut RowsOnce) -> Result<PathBuf> {
        let header = self.header(plan, position);
        let path = match self.destination(&header, plan, position) {
            Destination::AlreadyHolds(path) => return Ok(path),
            Destination::Write(path) => path,
        };
        let stage = plan.stage(position.step);
        let table_bytes = (stage.saved_rows() * stage.system.format.bytes()) as u64;
        Output::write_durably(&path, |out| {
            rows.write_to(file::Writer::new(out, &header, table_bytes)?)
        })?;
        Ok(path)
    }

    fn header(&mut self, plan: &Plan, position: &Position) -> Header {
        let job = self.job;
        let identity = self.identity.get_or_insert_with(|| {
            Identity::new(
                job.graph,
                job.earlier.as_deref(),
                job.options,
                &job.settings,
            )
        });
        Header {
            identity: identity.clone(),
            position: StoredPosition {
                stage: plan.stage(position.step).role,
                epoch: position.sweep,
                batch: position.batch,
                loss_so_far: position.loss_so_far,
                losses: position.losses.clone(),
                maps: position.maps.clone(),
            },
        }
    }

    /// The caller's file or, without one, a rescue file whose use loses nothing.
    fn destination(&self, header: &Header, plan: &Plan, position: &Position) -> Destination {
        let options = self.job.options;
        if let Some(path) = &options.checkpoint {
            return Destination::Write(path.clone());
        }
        let rescue = options
            .rescue
            .as_deref()
            .expect("there is a file for this save");
        let usable = |path: PathBuf| {
            if !path.exists() {
                return Some(Destination::Write(path));
            }
            let saved = position_of_same_run(&path, &header.identity, plan)?;
            if saved.work_left_in(plan) < position.work_left_in(plan) {
                return Some(Destination::AlreadyHolds(path));
            }
            Some(Destination::Write(path))
        };
        numbered_names(rescue)
            .find_map(usable)
            .expect("some name is free")
    }
}

/// Reads a table exactly once, whatever becomes of the file: the ranks of a cluster all wait in that call.
struct RowsOnce<'a> {
    read: ReadRows<'a>,
    /// How the reading went, once it has been done.
    outcome: Option<Result<()>>,
}

impl<'a> RowsOnce<'a> {
    fn new(read: ReadRows<'a>) -> Self {
        Self {
            read,
            outcome: None,
        }
    }

    fn write_to(&mut self, mut writer: file::Writer) -> io::Result<()> {
        let mut written = Ok(());
        let outcome = (self.read)(&mut |piece| {
            if written.is_ok() {
                written = writer.write_rows(piece);
            }
        });
        match self.outcome.insert(outcome) {
            Ok(()) => written,
            Err(_) => Err(io::Error::other("the table could not be read")),
        }
    }

    /// How the reading went. If nothing was written, it is done now.
    fn finish(self) -> Result<()> {
        match self.outcome {
            Some(outcome) => outcome,
            None => (self.read)(&mut |_| {}),
        }
    }
}

enum Destination {
    Write(PathBuf),
    /// The file holds a later state of this very run.
    AlreadyHolds(PathBuf),
}

/// How far the checkpoint in a file has come, if it is whole and of exactly this run.
fn position_of_same_run(path: &Path, identity: &Identity, plan: &Plan) -> Option<Position> {
    let saved = Checkpoint::open(path).ok()?;
    saved.require_same_run(identity).ok()?;
    if to_json(saved.settings()) != to_json(&identity.settings) {
        return None;
    }
    saved.table.check().ok()?;
    saved.position_in(plan).ok()
}
