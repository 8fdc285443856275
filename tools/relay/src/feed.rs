//! A one-way feed of the open channels, by multicast. Each datagram is a frame of the link's kind.

use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::time::{SystemTime, UNIX_EPOCH};

use iccpack::codec::text::HOMING;
use socket2::{Domain, Socket, Type};

use crate::event::{Event, Message};
use crate::log;
use crate::wire::{self, Letters, Seal};

/// More than the largest frame.
const MAX_DATAGRAM: usize = 4096;

pub struct Feed {
    socket: UdpSocket,
    group: SocketAddrV4,
    seal: Seal,
    /// When the relay started, in milliseconds. It lets listeners tell a restart from a replay.
    run: u64,
    sent: u64,
}

impl Feed {
    pub fn open(group: SocketAddrV4, interface: Ipv4Addr, seal: Seal) -> io::Result<Self> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.bind(&SocketAddrV4::new(interface, 0).into())?;
        socket.set_multicast_if_v4(&interface)?;
        socket.set_nonblocking(true)?;
        let run = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .as_millis();
        Ok(Self {
            socket: socket.into(),
            group,
            seal,
            run: run as u64,
            sent: 0,
        })
    }

    pub fn send(&mut self, message: &Message) {
        let event = Event::Say(message.clone());
        let frame = self.seal.close(&format!(
            "f{} {} {event}",
            Letters(self.run),
            Letters(self.sent)
        ));
        self.sent += 1;
        // A datagram that cannot be sent is one more that was lost, which listeners report.
        let _ = self
            .socket
            .send_to(&[&HOMING[..], &frame].concat(), self.group);
    }
}

/// Prints the messages of a feed, until standard output closes.
pub fn listen(group: SocketAddrV4, interface: Ipv4Addr, seal: &Seal) -> io::Result<()> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    // Bound to the group, the socket gets nothing else. Windows does not allow that.
    let address = if cfg!(windows) {
        interface
    } else {
        *group.ip()
    };
    socket.bind(&SocketAddrV4::new(address, group.port()).into())?;
    socket.join_multicast_v4(group.ip(), &interface)?;
    let socket = UdpSocket::from(socket);
    log(format_args!(
        "listening to {}:{}",
        group.ip(),
        socket.local_addr()?.port()
    ));

    let mut position = Position::default();
    let mut datagram = [0; MAX_DATAGRAM];
    loop {
        let length = socket.recv(&mut datagram)?;
        for frame in wire::decoder()
            .push(&datagram[..length])
            .into_iter()
            .flatten()
        {
            let Some((place, message)) = seal.open(&frame).and_then(parse) else {
                continue;
            };
            match position.advance(place) {
                None => continue,
                Some(0) => {}
                Some(missed) => log(format_args!("messages missed: {missed}")),
            }
            let Message {
                time,
                target,
                nick,
                text,
                ..
            } = message;
            // Anyone in a channel can write to this terminal.
            let text = text.replace(char::is_control, "\u{FFFD}");
            match writeln!(io::stdout(), "{time} {target} <{nick}> {text}") {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                result => result?,
            }
        }
    }
}

/// A relay's run, and a message's number in it.
type Place = (u64, u64);

fn parse(body: &str) -> Option<(Place, Message)> {
    let mut fields = body.strip_prefix('f')?.splitn(3, ' ');
    let place = (
        Letters::parse(fields.next()?)?,
        Letters::parse(fields.next()?)?,
    );
    match Event::parse(fields.next()?)? {
        Event::Say(message) => Some((place, message)),
        _ => None,
    }
}

#[derive(Default)]
struct Position(Option<Place>);

impl Position {
    /// How many messages were missed before this one. None if it is not new.
    fn advance(&mut self, place @ (run, number): Place) -> Option<u64> {
        let missed = match self.0 {
            None => 0,
            Some(last) if place <= last => return None,
            Some((last_run, last_number)) if last_run == run => number - last_number - 1,
            Some(_) => number,
        };
        self.0 = Some(place);
        Some(missed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_counted_and_repeats_are_dropped() {
        let mut position = Position::default();
        let missed = [(5, 9), (5, 10), (5, 10), (5, 14), (6, 1), (5, 15)]
            .map(|place| position.advance(place));
        assert_eq!(missed, [Some(0), Some(0), None, Some(3), Some(1), None]);
    }
}
