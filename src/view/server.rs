//! Serves one page and its WebSocket, to whoever has the token. No file is ever read.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use axum::Router;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::serve::ListenerExt;
use serde_json::json;
use tokio::sync::watch;

use super::access::Access;
use super::{Command, Frame, QUEUE_LENGTH};
use crate::base::{Error, Result};
use crate::vectors::{Embedding, Metric};

/// The most bytes in a message from a page.
const LARGEST_MESSAGE: usize = 4096;
/// How many nodes answer [`Command::Near`].
const NEAREST: usize = 10;

/// The simulation's end of a running server.
pub(crate) struct Server {
    pub url: String,
    pub(super) commands: Receiver<Command>,
    pub(super) frames: watch::Sender<Frame>,
}

/// What the handlers of all requests share.
struct Shared {
    access: Access,
    page: axum::body::Bytes,
    /// The vectors behind a map. Its nodes are numbered as those of the page.
    embedding: Option<Embedding>,
    commands: SyncSender<Command>,
    frames: watch::Sender<Frame>,
}

impl Server {
    /// Takes the address, so that a busy port shows before any work.
    pub fn bind(address: SocketAddr) -> Result<TcpListener> {
        TcpListener::bind(address).map_err(|cause| {
            Error::input(format!(
                "cannot listen on {address}: {cause}; choose another port"
            ))
        })
    }

    /// Answers requests on a thread of its own, until the process ends.
    pub fn start(
        listener: TcpListener,
        page: String,
        embedding: Option<Embedding>,
    ) -> io::Result<Self> {
        let access = Access::new(listener.local_addr()?)?;
        let url = access.url();
        let (command_sender, commands) = sync_channel(QUEUE_LENGTH);
        let frames = watch::Sender::default();
        let routes = routes(Arc::new(Shared {
            access,
            page: page.into(),
            embedding,
            commands: command_sender,
            frames: frames.clone(),
        }));

        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        listener.set_nonblocking(true)?;
        std::thread::spawn(move || runtime.block_on(listen(listener, routes)));
        Ok(Self {
            url,
            commands,
            frames,
        })
    }
}

fn routes(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/", get(show_page))
        .route("/live", get(connect))
        .layer(from_fn_with_state(Arc::clone(&shared), guard))
        .with_state(shared)
}

async fn listen(listener: TcpListener, routes: Router) -> io::Result<()> {
    let listener = tokio::net::TcpListener::from_std(listener)?;
    // Nagle's algorithm would hold back the end of each frame.
    let listener = listener.tap_io(|stream| _ = stream.set_nodelay(true));
    axum::serve(listener, routes).await
}

async fn guard(State(shared): State<Arc<Shared>>, request: Request, next: Next) -> Response {
    if shared.access.allows(&request) {
        return next.run(request).await;
    }
    let advice = "Open the whole address that `forcevec view` printed, with its token.\n";
    (StatusCode::FORBIDDEN, advice).into_response()
}

async fn show_page(State(shared): State<Arc<Shared>>) -> impl IntoResponse {
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::X_FRAME_OPTIONS, "DENY"),
    ];
    (headers, Html(shared.page.clone()))
}

async fn connect(State(shared): State<Arc<Shared>>, upgrade: WebSocketUpgrade) -> Response {
    upgrade
        .max_message_size(LARGEST_MESSAGE)
        .max_frame_size(LARGEST_MESSAGE)
        .on_upgrade(|socket| async move { _ = converse(socket, &shared).await })
}

/// Talks with one page. Returns `None` when the page goes, or sends what is no valid command.
async fn converse(mut socket: WebSocket, shared: &Shared) -> Option<()> {
    let mut frames = shared.frames.subscribe();
    // A page that joins a paused simulation needs the frame that is already there.
    frames.mark_changed();
    let mut wants_frame = true;
    loop {
        tokio::select! {
            message = socket.recv() => {
                let Message::Text(text) = message?.ok()? else {
                    continue;
                };
                match serde_json::from_str(&text).ok()? {
                    Command::Next => wants_frame = true,
                    Command::Near(node) => socket.send(nearest(shared, node)?).await.ok()?,
                    command => _ = shared.commands.try_send(command),
                }
            }
            _ = frames.changed(), if wants_frame => {
                let frame = frames.borrow_and_update().clone();
                if !frame.positions.is_empty() {
                    send_frame(&mut socket, frame).await.ok()?;
                    wants_frame = false;
                }
            }
        }
    }
}

async fn send_frame(socket: &mut WebSocket, frame: Frame) -> Result<(), axum::Error> {
    // In this order, a page that says it is paused has the last positions.
    socket.send(Message::Binary(frame.positions)).await?;
    socket.send(Message::text(frame.status)).await
}

/// The answer to [`Command::Near`], if there is an embedding and it has that node.
fn nearest(shared: &Shared, node: usize) -> Option<Message> {
    let embedding = shared.embedding.as_ref()?;
    if node >= embedding.node_count() {
        return None;
    }
    let near = embedding.most_similar(node, NEAREST, Metric::Cosine);
    let answer = json!({ "of": node, "near": near });
    Some(Message::text(answer.to_string()))
}
