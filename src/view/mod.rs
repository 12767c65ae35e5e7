//! The live viewer: a simulation on this thread, and a server for its page on another.
//!
//! The two meet in a queue of commands and a slot for the latest frame. A page asks for each frame
//! when it has drawn the last, so a slow one skips frames and never holds up the simulation.

mod server;

use std::collections::{BTreeSet, VecDeque};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use serde_json::json;
pub(crate) use server::Server;

use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::layout::{Fa2Settings, ForceAtlas2};

const FRAME_TIME: Duration = Duration::from_millis(33);
/// A small graph would settle before anyone saw it move.
const SHORTEST_ITERATION: Duration = Duration::from_millis(8);
/// Holds the stream to 8 MB/s, which a tunnel carries, and which leaves the cores to a large simulation.
const FRAME_TIME_PER_NODE: Duration = Duration::from_micros(1);
const CURVE_LENGTH: usize = 300;

/// What a page may ask for.
#[derive(serde::Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
enum Command {
    /// Answered by the server: the next frame, and a node's nearest in an embedding.
    Next,
    Near(usize),
    Run(bool),
    Settings(Fa2Settings),
    /// Puts a node somewhere, and pins it there.
    Move(usize, [f32; 2]),
    Unpin(usize),
}

/// The state as JSON, and each node's x and y.
#[derive(Clone, Default)]
struct Frame {
    status: String,
    positions: axum::body::Bytes,
}

struct Steering {
    simulation: ForceAtlas2,
    running: bool,
    pinned: BTreeSet<usize>,
    iteration: u64,
    losses: VecDeque<f64>,
    complaint: Option<String>,
}

impl Steering {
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

    fn frame(&self) -> Result<Frame> {
        let Self {
            simulation,
            running,
            pinned,
            iteration,
            losses,
            complaint,
        } = self;
        let (settings, device) = (
            crate::report::to_json(simulation.settings()),
            simulation.placement.to_string(),
        );
        let status = json!({ "running": running, "iteration": iteration, "losses": losses, "pinned": pinned, "settings": settings, "device": device, "complaint": complaint });
        Ok(Frame {
            status: status.to_string(),
            positions: bytemuck::cast_slice::<_, u8>(&simulation.positions()?.to_vec())
                .to_vec()
                .into(),
        })
    }
}

impl Server {
    /// Runs the simulation, if there is one, until the observer says stop.
    pub fn serve(self, simulation: Option<ForceAtlas2>, observer: &mut dyn Observer) -> Result<()> {
        let Some(simulation) = simulation else {
            loop {
                _ = self.commands.recv_timeout(FRAME_TIME);
                advance(observer, 0.0, None)?;
            }
        };
        let mut steering = Steering {
            simulation,
            running: true,
            pinned: BTreeSet::new(),
            iteration: 0,
            losses: VecDeque::new(),
            complaint: None,
        };
        let (mut shown, mut is_stale, mut rest) = (None::<Instant>, true, Duration::ZERO);
        let running_frame_time = FRAME_TIME
            .max(FRAME_TIME_PER_NODE * steering.simulation.positions()?.node_count() as u32);
        loop {
            advance(observer, 0.0, None)?;
            for command in waiting(
                &self.commands,
                if steering.running { rest } else { FRAME_TIME },
            ) {
                (steering.complaint, is_stale) = (
                    steering.obey(command).err().map(|error| error.to_string()),
                    true,
                );
            }
            if steering.running {
                let start = Instant::now();
                steering
                    .losses
                    .extend(steering.simulation.step(1, observer)?);
                steering
                    .losses
                    .drain(..steering.losses.len().saturating_sub(CURVE_LENGTH));
                (steering.iteration, is_stale, rest) = (
                    steering.iteration + 1,
                    true,
                    SHORTEST_ITERATION.saturating_sub(start.elapsed()),
                );
            }
            let frame_time = if steering.running {
                running_frame_time
            } else {
                FRAME_TIME
            };
            if is_stale
                && self.frames.receiver_count() > 0
                && shown.is_none_or(|shown| shown.elapsed() >= frame_time)
            {
                self.frames.send_replace(steering.frame()?);
                (shown, is_stale) = (Some(Instant::now()), false);
            }
        }
    }
}

/// The commands that have come, after waiting at most so long for the first.
fn waiting(commands: &Receiver<Command>, patience: Duration) -> impl Iterator<Item = Command> {
    commands
        .recv_timeout(patience)
        .into_iter()
        .chain(commands.try_iter().take(server::QUEUE))
}
