//! The simulation's side of the viewer: it obeys commands, iterates, and publishes frames.

use std::collections::{BTreeSet, VecDeque};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use serde_json::json;

use super::{Command, Frame, QUEUE_LENGTH, Server};
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::layout::ForceAtlas2;
use crate::report::to_json;

/// Thirty frames a second.
const FRAME_TIME: Duration = Duration::from_millis(33);
/// Holds the stream to 8 MB/s, which a tunnel carries, and which leaves the cores to a large simulation.
const FRAME_TIME_PER_NODE: Duration = Duration::from_micros(1);
/// A small graph would settle before anyone saw it move.
const SHORTEST_ITERATION: Duration = Duration::from_millis(8);
/// The iterations that the page's loss curve looks back over.
const CURVE_LENGTH: usize = 300;

/// Rewrites the options that a message names, as the user of the front end knows them.
type Spell = fn(&str) -> String;

impl Server {
    /// Runs the simulation, if there is one, until the observer says stop.
    pub fn serve(
        self,
        simulation: Option<ForceAtlas2>,
        spell: Spell,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        match simulation {
            Some(simulation) => self.simulate(Steering::new(simulation)?, spell, observer),
            None => self.idle(observer),
        }
    }

    fn idle(&self, observer: &mut dyn Observer) -> Result<()> {
        loop {
            _ = self.commands.recv_timeout(FRAME_TIME);
            check_for_stop(observer)?;
        }
    }

    fn simulate(
        &self,
        mut steering: Steering,
        spell: Spell,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let mut last_published: Option<Instant> = None;
        let mut has_changed = true;
        loop {
            check_for_stop(observer)?;
            for command in queued(&self.commands, steering.wait_time()) {
                let refusal = steering.obey(command).err();
                steering.complaint = refusal.map(|error| spell(&error.to_string()));
                has_changed = true;
            }
            if steering.running {
                steering.iterate(observer)?;
                has_changed = true;
            }
            let is_watched = self.frames.receiver_count() > 0;
            let is_due = last_published.is_none_or(|time| time.elapsed() >= steering.frame_time());
            if has_changed && is_watched && is_due {
                self.frames.send_replace(steering.frame()?);
                last_published = Some(Instant::now());
                has_changed = false;
            }
        }
    }
}

/// Fails if the observer says stop. A viewer has no end, so it reports no progress.
fn check_for_stop(observer: &mut dyn Observer) -> Result<()> {
    advance(observer, 0.0, None)
}

/// The commands that have come, after waiting at most `timeout` for the first.
fn queued(commands: &Receiver<Command>, timeout: Duration) -> impl Iterator<Item = Command> {
    let first = commands.recv_timeout(timeout).ok();
    // The limit keeps a page that never stops sending from starving the simulation.
    let others = commands.try_iter().take(QUEUE_LENGTH);
    first.into_iter().chain(others)
}

/// A simulation, with the state that pages see and change.
struct Steering {
    simulation: ForceAtlas2,
    nodes: usize,
    running: bool,
    pinned: BTreeSet<usize>,
    iteration: u64,
    losses: VecDeque<f64>,
    /// Why the last command was refused, if it was.
    complaint: Option<String>,
    /// What the last iteration left of [`SHORTEST_ITERATION`].
    spare_time: Duration,
}

impl Steering {
    fn new(simulation: ForceAtlas2) -> Result<Self> {
        Ok(Self {
            nodes: simulation.positions()?.node_count(),
            simulation,
            running: true,
            pinned: BTreeSet::new(),
            iteration: 0,
            losses: VecDeque::new(),
            complaint: None,
            spare_time: Duration::ZERO,
        })
    }

    fn obey(&mut self, command: Command) -> Result<()> {
        match command {
            Command::Next | Command::Near(_) => {}
            Command::Run(running) => self.running = running,
            Command::Settings(settings) => self.simulation.set_settings(&settings)?,
            Command::Move(node, position) => {
                self.simulation.set_position(node, &position)?;
                self.simulation.set_pinned(node, true)?;
                self.pinned.insert(node);
            }
            Command::Unpin(node) => {
                self.simulation.set_pinned(node, false)?;
                self.pinned.remove(&node);
            }
        }
        Ok(())
    }

    fn iterate(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let start = Instant::now();
        self.losses.extend(self.simulation.step(1, observer)?);
        while self.losses.len() > CURVE_LENGTH {
            self.losses.pop_front();
        }
        self.iteration += 1;
        self.spare_time = SHORTEST_ITERATION.saturating_sub(start.elapsed());
        Ok(())
    }

    /// How long to wait for a command before going on.
    fn wait_time(&self) -> Duration {
        if self.running {
            self.spare_time
        } else {
            FRAME_TIME
        }
    }

    /// The least time between two frames.
    fn frame_time(&self) -> Duration {
        if self.running {
            FRAME_TIME.max(FRAME_TIME_PER_NODE * self.nodes as u32)
        } else {
            FRAME_TIME
        }
    }

    fn frame(&self) -> Result<Frame> {
        let status = json!({
            "running": self.running,
            "iteration": self.iteration,
            "losses": self.losses,
            "pinned": self.pinned,
            "settings": to_json(self.simulation.settings()),
            "device": self.simulation.placement.to_string(),
            "complaint": self.complaint,
        });
        let coordinates = self.simulation.positions()?.to_vec();
        Ok(Frame {
            status: status.to_string(),
            positions: axum::body::Bytes::copy_from_slice(bytemuck::cast_slice(&coordinates)),
        })
    }
}
