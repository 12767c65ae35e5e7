//! Saves and restores a run. Every random choice is a hash of the seed and the position, so the
//! table and the position are the whole state.

mod file;
mod identity;
mod saving;
mod version_1;

use std::path::{Path, PathBuf};

pub(super) use identity::Identity;
pub(super) use saving::{Checkpoints, Reason};

use super::EmbedOptions;
use super::position::Position;
use super::settings::Settings;
use crate::base::option::{CHECKPOINT, RESUME};
use crate::base::{Error, Observer, Result};
use crate::force::rows::{Plan, Role, RowMap, RowSource, Step};
use crate::io::Output;
use crate::vectors::table::Table;
use file::{StoredTable, damaged};

/// All of a checkpoint but its table.
#[derive(serde::Serialize, serde::Deserialize)]
struct Header {
    identity: Identity,
    position: StoredPosition,
}

/// A [`Position`] that names its stage, and so does not depend on how many come before.
#[derive(serde::Serialize, serde::Deserialize)]
struct StoredPosition {
    stage: Role,
    /// The finished epochs or, in parts, rounds.
    epoch: u32,
    batch: usize,
    loss_so_far: f64,
    losses: Vec<f64>,
    /// Releases up to 0.2.0 did not store these.
    #[serde(default)]
    maps: Vec<RowMap>,
}

/// A checkpoint that has been opened. Its table is still in the file.
pub(super) struct Checkpoint {
    path: PathBuf,
    header: Header,
    table: StoredTable,
}

/// A state to go on from.
pub(super) struct State {
    pub position: Position,
    pub rows: SavedRows,
}

pub(super) enum SavedRows {
    InFile(StoredTable),
    InMemory(Table),
}

impl RowSource for SavedRows {
    fn copy_rows(&self, first_row: usize, bytes: &mut [u8]) -> Result<()> {
        match self {
            Self::InFile(table) => table.copy_rows(first_row, bytes),
            Self::InMemory(table) => table.copy_rows(first_row, bytes),
        }
    }
}

/// Fails if the checkpoint's file cannot be written, or if that would replace what the run does not go on from.
pub(super) fn check_file(options: &EmbedOptions) -> Result<()> {
    let Some(path) = &options.checkpoint else {
        return Ok(());
    };
    Output::check(path)?;
    let holds_something = path
        .metadata()
        .is_ok_and(|found| found.is_file() && found.len() > 0);
    if options.resume || !holds_something {
        return Ok(());
    }
    let name = path.display();
    Err(Error::Setting(if file::is_checkpoint(path) {
        format!(
            "{name} holds the work of an earlier run; go on from it with {RESUME}, or delete it to start again"
        )
    } else {
        format!("{name} is no checkpoint, and would be overwritten; give {CHECKPOINT} another name")
    }))
}

/// The checkpoint to go on from, if the caller asked to resume and there is one.
pub(super) fn to_resume(
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Option<Checkpoint>> {
    check_file(options)?;
    let Some(path) = options.checkpoint.as_ref().filter(|_| options.resume) else {
        return Ok(None);
    };
    if path.exists() {
        return Checkpoint::open(path).map(Some);
    }
    observer.note(&format!(
        "there is no {} yet, so the run starts from the beginning",
        path.display()
    ));
    Ok(None)
}

fn open_any_version(path: &Path) -> Result<(Header, StoredTable)> {
    match file::version(path)? {
        1 => version_1::open(path),
        _ => file::open(path),
    }
}

impl Checkpoint {
    fn open(path: &Path) -> Result<Self> {
        let (header, table) = open_any_version(path).map_err(|error| error.in_file(path))?;
        Ok(Self {
            path: path.into(),
            header,
            table,
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.header.identity.settings
    }

    pub fn require_same_run(&self, now: &Identity) -> Result<()> {
        self.header
            .identity
            .require_same(now)
            .map_err(|error| error.in_file(&self.path))
    }

    /// Its position in the plan that was made from its settings.
    fn position_in(&self, plan: &Plan) -> Result<Position> {
        let stored = &self.header.position;
        let fits = |&index: &usize| {
            let stage = plan.stage(index);
            stored.epoch <= stage.sweeps()
                && stored.batch < stage.batch_count().max(1)
                && self.table.holds(stage.saved_rows(), stage.system.format)
        };
        let is_saved = |step: &Step| step.stage().is_some_and(|stage| stage.role == stored.stage);
        let step = plan.steps.iter().position(is_saved).filter(fits);
        Ok(Position {
            step: step.ok_or_else(|| {
                damaged("its position or its table does not fit the run").in_file(&self.path)
            })?,
            sweep: stored.epoch,
            batch: stored.batch,
            loss_so_far: stored.loss_so_far,
            losses: stored.losses.clone(),
            maps: stored.maps.clone(),
        })
    }

    pub fn into_state(self, plan: &Plan, observer: &mut dyn Observer) -> Result<State> {
        let position = self.position_in(plan)?;
        observer.note(&format!(
            "resuming after {} of {} epochs",
            position.losses.len(),
            self.settings().epochs
        ));
        Ok(State {
            position,
            rows: SavedRows::InFile(self.table),
        })
    }
}
