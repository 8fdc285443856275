//! The connection of one IRC client.

use std::io;
use std::rc::Rc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::yield_now;
use tokio::time::{Instant, sleep_until};

use super::{Shared, accept, read};
use crate::crossbar::UserId;
use crate::line::Splitter;
use crate::outbox::Outbox;

const REGISTER_WITHIN: Duration = Duration::from_secs(30);
/// A client that is quiet for this long is pinged, and after as long again is dropped.
const QUIET: Duration = Duration::from_secs(120);

pub async fn listen(listener: TcpListener, hub: Shared, max_clients: usize, queue_bytes: usize) {
    let refusal = b"ERROR :Too many connections\r\n";
    accept(listener, max_clients, refusal, |socket| {
        serve(socket, hub.clone(), queue_bytes)
    })
    .await;
}

async fn serve(socket: TcpStream, hub: Shared, queue_bytes: usize) {
    let outbox = Rc::new(Outbox::new(queue_bytes));
    let id = hub.borrow_mut().connect(outbox.clone());
    let reason = converse(&socket, &hub, id, &outbox)
        .await
        .unwrap_or_else(|error| error.to_string());
    if outbox.is_empty() {
        // The client may be gone already.
        let _ = socket.try_write(format!("ERROR :{reason}\r\n").as_bytes());
    }
    hub.borrow_mut().disconnect(id, &reason);
}

/// Gives the reason for closing.
async fn converse(
    socket: &TcpStream,
    hub: &Shared,
    id: UserId,
    outbox: &Outbox,
) -> io::Result<String> {
    socket.set_nodelay(true)?;
    let mut splitter = Splitter::default();
    let mut deadline = Instant::now() + REGISTER_WITHIN;
    let mut was_pinged = false;
    loop {
        outbox.flush(|slices| socket.try_write_vectored(slices))?;
        if let Some(reason) = outbox.closed() {
            return Ok(reason);
        }
        tokio::select! {
            bytes = read(socket) => {
                let mut hub = hub.borrow_mut();
                let lines = bytes?.into_iter().filter_map(|byte| splitter.push(byte));
                lines.take_while(|_| outbox.closed().is_none()).for_each(|line| hub.receive(id, line));
                if hub.is_registered(id) {
                    (deadline, was_pinged) = (Instant::now() + QUIET, false);
                }
            }
            () = sleep_until(deadline) => {
                if was_pinged || !hub.borrow().is_registered(id) {
                    return Ok("Timed out".into());
                }
                outbox.push(format!("PING :{}\r\n", hub.borrow().name()).into());
                (deadline, was_pinged) = (Instant::now() + QUIET, true);
            }
            ready = socket.writable(), if !outbox.is_empty() => ready?,
            () = outbox.changed() => {}
        }
        // Lets the recipients write out what this client has just said.
        yield_now().await;
    }
}
