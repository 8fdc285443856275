//! The one site that the proxy talks to. Nothing in a request or a response can name another.

use std::error::Error;
use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;

use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use axum::http::uri::{Authority, PathAndQuery};
use axum::http::{HeaderMap, HeaderValue, Uri, Version};
use axum::response::Response;
use hyper::client::conn::http1;
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;

use crate::negotiation::list;

const LONGEST_RESPONSE_HEAD: usize = 64 << 10;
/// What concerns one connection only (RFC 9110, 7.6.1), or is answered by this server.
const HOP_BY_HOP: [&str; 10] = [
    "a-im",
    "connection",
    "expect",
    "keep-alive",
    "proxy-authorization",
    "proxy-connection",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

pub type Failure = Box<dyn Error + Send + Sync>;

#[derive(Clone)]
pub struct Origin(Authority);

impl FromStr for Origin {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected http://HOST or http://HOST:PORT, with nothing after it";
        let uri: Uri = text.parse().map_err(|_| FORM)?;
        let is_host_and_port = |authority: &Authority| match authority.port_u16() {
            Some(port) => *authority == format!("{}:{port}", authority.host()),
            None => *authority == *authority.host(),
        };
        match (uri.scheme_str(), uri.authority(), uri.path(), uri.query()) {
            (Some("https"), ..) => Err("there is no TLS: name the site's plain HTTP address"),
            (Some("http"), Some(authority), "/", None) if is_host_and_port(authority) => {
                Ok(Self(authority.clone()))
            }
            _ => Err(FORM),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "http://{}", self.0)
    }
}

impl Origin {
    /// Passes a client's request on, over a new connection, and gives the response as it begins.
    pub async fn send(&self, mut request: Request) -> Result<Response, Failure> {
        self.address(&mut request)?;
        let port = self.0.port_u16().unwrap_or(80);
        let stream = TcpStream::connect(format!("{}:{port}", self.0.host())).await?;
        stream.set_nodelay(true)?;
        let (mut sender, connection) = http1::Builder::new()
            .max_buf_size(LONGEST_RESPONSE_HEAD)
            .handshake(TokioIo::new(stream))
            .await?;
        // It ends when the response has been read or dropped.
        tokio::spawn(connection);

        let mut response = sender.send_request(request).await?.map(Body::new);
        *response.version_mut() = Version::HTTP_11;
        remove_hop_by_hop(response.headers_mut());
        if let Some(path) = self.redirect_within(response.headers()) {
            response.headers_mut().insert("location", path);
        }
        Ok(response)
    }

    fn address(&self, request: &mut Request) -> Result<(), Failure> {
        let target = request.uri().path_and_query().cloned();
        *request.uri_mut() = target.unwrap_or(PathAndQuery::from_static("/")).into();
        *request.version_mut() = Version::HTTP_11;
        let peer = request.extensions_mut().remove::<ConnectInfo<SocketAddr>>();
        let headers = request.headers_mut();
        remove_hop_by_hop(headers);
        if let Some(host) = headers.insert("host", self.0.as_str().try_into()?) {
            headers.insert("x-forwarded-host", host);
        }
        let earlier = list(headers, "x-forwarded-for").map(String::from);
        let chain = Vec::from_iter(earlier.chain(peer.map(|peer| peer.ip().to_string())));
        headers.insert("x-forwarded-for", chain.join(", ").try_into()?);
        Ok(())
    }

    /// The path of a redirect to the origin's own address, which would lead around the proxy.
    fn redirect_within(&self, headers: &HeaderMap) -> Option<HeaderValue> {
        let location = headers.get("location")?.to_str().ok()?;
        match location.strip_prefix(&self.to_string())?.as_bytes() {
            [] => Some(HeaderValue::from_static("/")),
            // A browser would take what follows for a host.
            [b'/', b'/' | b'\\' | b'\t', ..] => None,
            path @ [b'/', ..] => path.try_into().ok(),
            _ => None,
        }
    }
}

fn remove_hop_by_hop(headers: &mut HeaderMap) {
    let named: Vec<_> = list(headers, "connection").map(String::from).collect();
    for name in named.iter().map(String::as_str).chain(HOP_BY_HOP) {
        headers.remove(name);
    }
}
