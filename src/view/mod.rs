//! The live viewer: a simulation on this thread, and a server for its page on another.
//!
//! The two meet in a queue of commands and a slot for the latest frame. A page asks for each frame
//! when it has drawn the last, so a slow one skips frames and never holds up the simulation.

mod access;
mod server;
mod steering;

pub(crate) use server::Server;

use crate::layout::Fa2Settings;

/// Commands past this many, while an iteration runs, are dropped.
const QUEUE_LENGTH: usize = 4096;

/// What a page may ask for. Twin: web/link.js.
#[derive(serde::Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
enum Command {
    /// Send the next frame. The server answers this itself.
    Next,
    /// List a node's nearest in the embedding. The server answers this itself.
    Near(usize),
    /// Run, or pause.
    Run(bool),
    Settings(Fa2Settings),
    /// Put a node somewhere, and pin it there.
    Move(usize, [f32; 2]),
    Unpin(usize),
}

/// One moment of the simulation, as it is sent to a page.
#[derive(Clone, Default)]
struct Frame {
    /// The settings, the iteration and so on, as JSON.
    status: String,
    /// Each node's x and y as `f32`. Empty until there is a first frame.
    positions: axum::body::Bytes,
}
