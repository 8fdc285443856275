//! The sockets. Everything runs on one thread, so the hub needs no lock.

pub mod client;
pub mod link;

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::spawn_local;

use crate::hub::Hub;
use crate::log;

pub type Shared = Rc<RefCell<Hub>>;

/// The most bytes taken from one socket before the others have a turn.
const READ_SIZE: usize = 4096;

/// Serves each connection in a task of its own. Those past `limit` get `refusal` and are closed.
async fn accept<Task: Future + 'static>(
    listener: TcpListener,
    limit: usize,
    refusal: &[u8],
    serve: impl Fn(TcpStream) -> Task,
) {
    let places = Arc::new(Semaphore::new(limit));
    loop {
        let accepted = listener.accept().await;
        match (accepted, places.clone().try_acquire_owned()) {
            (Ok((socket, _)), Ok(place)) => {
                let task = serve(socket);
                spawn_local(async move {
                    task.await;
                    drop(place);
                });
            }
            // A courtesy, which must not make us wait.
            (Ok((socket, _)), Err(_)) => _ = socket2::SockRef::from(&socket).send(refusal),
            (Err(error), _) => {
                // As when file descriptors run out, which a pause may cure.
                log(format_args!("cannot accept a connection: {error}"));
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }
}

/// The next bytes from `socket`. Its end is an error. Nothing is lost if this is cancelled.
async fn read(socket: &TcpStream) -> io::Result<Vec<u8>> {
    let mut bytes = [0; READ_SIZE];
    loop {
        socket.readable().await?;
        match socket.try_read(&mut bytes) {
            Ok(0) => return Err(io::Error::other("connection closed")),
            Ok(length) => return Ok(bytes[..length].to_vec()),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            Err(error) => return Err(error),
        }
    }
}
