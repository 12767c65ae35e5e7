//! Who may use the viewer. The token keeps out other users of the machine, and the headers Host
//! and Origin keep out other sites in the same browser.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderName, header};

pub(super) struct Access {
    /// Where the server listens.
    address: SocketAddr,
    token: String,
}

impl Access {
    /// Draws a new token.
    pub fn new(address: SocketAddr) -> io::Result<Self> {
        let mut secret = [0; size_of::<u128>()];
        getrandom::fill(&mut secret).map_err(|cause| io::Error::other(cause.to_string()))?;
        let token = format!("{:032x}", u128::from_le_bytes(secret));
        Ok(Self { address, token })
    }

    /// The address to open in a browser, with the token.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        format!("http://{address}/?token={}", self.token)
    }

    pub fn allows(&self, request: &Request) -> bool {
        let host = header_text(request, header::HOST).unwrap_or("");
        let is_expected_host = !self.address.ip().is_loopback() || is_loopback(host);
        let is_own_page =
            header_text(request, header::ORIGIN).is_none_or(|origin| has_host(origin, host));
        self.has_token(request) && is_expected_host && is_own_page
    }

    fn has_token(&self, request: &Request) -> bool {
        let query = request.uri().query().unwrap_or("");
        let given = query.strip_prefix("token=").unwrap_or("");
        equal_in_constant_time(given, &self.token)
    }
}

/// A header's value. One that is not text counts as present, and reads as `?`.
fn header_text(request: &Request, name: HeaderName) -> Option<&str> {
    let value = request.headers().get(name)?;
    Some(value.to_str().unwrap_or("?"))
}

/// Whether a Host header names this machine. Any port will do, since a tunnel may change it.
fn is_loopback(host: &str) -> bool {
    let Ok(authority) = host.parse::<Authority>() else {
        return false;
    };
    let name = authority.host();
    let ip = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name == "localhost" || ip.is_ok_and(|ip| ip.is_loopback())
}

fn has_host(origin: &str, host: &str) -> bool {
    origin
        .split_once("://")
        .is_some_and(|(_scheme, rest)| rest == host)
}

/// Compares every byte, so that the time taken does not tell how much of a guess was right.
fn equal_in_constant_time(guess: &str, secret: &str) -> bool {
    let pairs = guess.bytes().zip(secret.bytes());
    guess.len() == secret.len() && pairs.fold(0, |differences, (a, b)| differences | (a ^ b)) == 0
}
