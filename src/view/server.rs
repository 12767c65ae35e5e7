//! Serves one page and its WebSocket, to whoever has the token. No file is ever read.

use std::net::{IpAddr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::serve::ListenerExt;
use tokio::sync::watch;

use super::{Command, Frame};
use crate::base::{Error, Result};
use crate::vectors::{Embedding, Metric};

/// Commands past this many, while an iteration runs, are dropped.
pub(super) const QUEUE: usize = 4096;
const LARGEST_MESSAGE: usize = 4096;

pub(crate) struct Server {
    pub url: String,
    pub(super) commands: Receiver<Command>,
    pub(super) frames: watch::Sender<Frame>,
}

struct Shared {
    page: axum::body::Bytes,
    token: String,
    is_loopback: bool,
    /// With the nodes of the page's graph.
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

    pub fn start(
        listener: TcpListener,
        page: String,
        embedding: Option<Embedding>,
    ) -> std::io::Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|cause| std::io::Error::other(cause.to_string()))?;
        let (token, mut address) = (
            format!("{:032x}", u128::from_le_bytes(secret)),
            listener.local_addr()?,
        );
        let ((sender, commands), frames, is_loopback) = (
            sync_channel(QUEUE),
            watch::Sender::default(),
            address.ip().is_loopback(),
        );
        if address.ip().is_unspecified() {
            address.set_ip(std::net::Ipv4Addr::LOCALHOST.into());
        }
        let url = format!("http://{address}/?token={token}");
        let shared = Arc::new(Shared {
            page: page.into(),
            token,
            is_loopback,
            embedding,
            commands: sender,
            frames: frames.clone(),
        });
        let routes = axum::Router::new()
            .route("/", get(show_page))
            .route("/live", get(connect));
        let routes = routes
            .layer(from_fn_with_state(Arc::clone(&shared), guard))
            .with_state(shared);
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        listener.set_nonblocking(true)?;
        std::thread::spawn(move || {
            runtime.block_on(async {
                // Nagle's algorithm would hold back the end of each frame.
                let listener = tokio::net::TcpListener::from_std(listener)?;
                axum::serve(
                    listener.tap_io(|stream| _ = stream.set_nodelay(true)),
                    routes,
                )
                .await
            })
        });
        Ok(Self {
            url,
            commands,
            frames,
        })
    }
}

/// The token keeps out other users of the machine; Host and Origin keep out other sites in the same browser.
fn is_allowed(shared: &Shared, request: &Request) -> bool {
    let text = |name| {
        request
            .headers()
            .get(name)
            .map(|value| value.to_str().unwrap_or("?"))
    };
    let (host, given) = (
        text(header::HOST).unwrap_or(""),
        request
            .uri()
            .query()
            .and_then(|query| query.strip_prefix("token="))
            .unwrap_or(""),
    );
    // The time taken does not tell how much of a guess was right.
    let has_token = given.len() == shared.token.len()
        && given
            .bytes()
            .zip(shared.token.bytes())
            .fold(0, |differ, (a, b)| differ | (a ^ b))
            == 0;
    // Any port will do, since a tunnel may change it.
    let is_local = host
        .parse::<axum::http::uri::Authority>()
        .is_ok_and(|authority| {
            authority.host() == "localhost"
                || authority
                    .host()
                    .trim_matches(['[', ']'])
                    .parse::<IpAddr>()
                    .is_ok_and(|ip| ip.is_loopback())
        });
    let is_own_page = text(header::ORIGIN).is_none_or(|origin| {
        origin
            .split_once("://")
            .is_some_and(|(_, rest)| rest == host)
    });
    has_token && is_own_page && (is_local || !shared.is_loopback)
}

async fn guard(State(shared): State<Arc<Shared>>, request: Request, next: Next) -> Response {
    if is_allowed(&shared, &request) {
        return next.run(request).await;
    }
    (
        StatusCode::FORBIDDEN,
        "Open the whole address that `forcevec view` printed, with its token.\n",
    )
        .into_response()
}

async fn show_page(State(shared): State<Arc<Shared>>) -> impl IntoResponse {
    (
        [
            (header::CACHE_CONTROL, "no-store"),
            (header::REFERRER_POLICY, "no-referrer"),
            (header::X_FRAME_OPTIONS, "DENY"),
        ],
        Html(shared.page.clone()),
    )
}

async fn connect(State(shared): State<Arc<Shared>>, upgrade: WebSocketUpgrade) -> Response {
    upgrade
        .max_message_size(LARGEST_MESSAGE)
        .max_frame_size(LARGEST_MESSAGE)
        .on_upgrade(|socket| async move { _ = converse(socket, &shared).await })
}

/// Ends when the page goes, or says something that it should not.
async fn converse(mut socket: WebSocket, shared: &Shared) -> Option<()> {
    let (mut frames, mut is_waiting) = (shared.frames.subscribe(), true);
    frames.mark_changed();
    loop {
        let text = tokio::select! {
            message = socket.recv() => match message?.ok()? {
                Message::Text(text) => text,
                _ => continue,
            },
            _ = frames.changed(), if is_waiting => {
                let Frame { status, positions } = frames.borrow_and_update().clone();
                if !positions.is_empty() {
                    // In this order, a page that says it is paused has the last positions.
                    socket.send(Message::Binary(positions)).await.ok()?;
                    socket.send(Message::text(status)).await.ok()?;
                    is_waiting = false;
                }
                continue;
            }
        };
        match serde_json::from_str(&text).ok()? {
            Command::Next => is_waiting = true,
            Command::Near(node) => {
                let embedding = shared
                    .embedding
                    .as_ref()
                    .filter(|embedding| node < embedding.node_count())?;
                let near = serde_json::json!({ "of": node, "near": embedding.most_similar(node, 10, Metric::Cosine) });
                socket.send(Message::text(near.to_string())).await.ok()?;
            }
            command => _ = shared.commands.try_send(command),
        }
    }
}
