//! `iccpack serve`, over real sockets on loopback.

mod access;
mod client;
mod http;
mod limits;
mod openapi;
mod routes;
