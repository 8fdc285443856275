//! The relay's state, and what each line or event does to it.
//!
//! A local user's command is checked, and becomes a [`Change`] or a message. These are then applied
//! in the same way as those that come over the link.

mod changes;
mod commands;
mod messages;
mod peer;
mod queries;
mod receipts;
mod registration;
mod remote;

use std::collections::HashMap;
use std::fmt::Display;
use std::rc::Rc;

use bytes::Bytes;

use crate::crossbar::{Crossbar, UserId};
use crate::event::Change;
use crate::feed::Feed;
use crate::history::History;
use crate::line::{Fault, Line, MAX_LINE};
use crate::outbox::Outbox;
pub use peer::Link;
use registration::Registration;
pub use remote::MAX_USERS;

/// Channels that one user may be in.
const MAX_CHANNELS: usize = 64;
/// Nicks that one user may monitor.
const MAX_WATCHED: usize = 100;
/// Bytes in a topic or a reason for leaving.
const MAX_REMARK: usize = 300;

struct Client {
    outbox: Rc<Outbox>,
    /// Until the client is in the crossbar.
    registration: Option<Registration>,
    /// Takes time stamps as IRCv3 tags.
    server_time: bool,
    /// Is told of every delivery, not only of those that had to wait.
    receipts: bool,
}

/// A numeric reply that refuses a command.
struct Refusal(&'static str, String);

type Outcome = Result<(), Refusal>;

pub struct Hub {
    name: String,
    crossbar: Crossbar,
    /// The local users, and the connections that have not registered yet.
    clients: HashMap<UserId, Client>,
    history: History,
    link: Option<Link>,
    feed: Option<Feed>,
    last_id: u64,
}

impl Hub {
    pub fn new(name: String, history: History, link: Option<Link>, feed: Option<Feed>) -> Self {
        let (crossbar, clients) = Default::default();
        Self {
            name,
            crossbar,
            clients,
            history,
            link,
            feed,
            last_id: 0,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn connect(&mut self, outbox: Rc<Outbox>) -> UserId {
        let id = self.new_id();
        let registration = Some(Registration::default());
        self.clients.insert(
            id,
            Client {
                outbox,
                registration,
                server_time: false,
                receipts: false,
            },
        );
        id
    }

    pub fn disconnect(&mut self, id: UserId, reason: &str) {
        if self.is_registered(id) {
            self.perform(id, Change::Leave(reason.into()));
        }
        self.clients.remove(&id);
    }

    pub fn is_registered(&self, id: UserId) -> bool {
        self.crossbar.has_user(id)
    }

    /// Does what a client's line asks.
    pub fn receive(&mut self, id: UserId, line: Result<String, Fault>) {
        let outcome = match line {
            Ok(text) => Line::parse(&text).map_or(Ok(()), |line| self.command(id, &line)),
            Err(Fault::TooLong) => Err(too_long()),
            Err(Fault::NotText) => Err(Refusal(
                "400",
                "* :A line was dropped: it must be UTF-8, without NUL".into(),
            )),
        };
        self.report(id, outcome);
    }

    fn new_id(&mut self) -> UserId {
        self.last_id += 1;
        UserId(self.last_id)
    }

    fn client(&mut self, id: UserId) -> &mut Client {
        self.clients
            .get_mut(&id)
            .expect("only a connected client sends commands")
    }

    /// Queues one buffer for each of `audience` who is connected here.
    fn send(&self, audience: impl IntoIterator<Item = UserId>, line: impl Display) {
        let buffer = buffer(line);
        for client in audience.into_iter().filter_map(|id| self.clients.get(&id)) {
            client.outbox.push(buffer.clone());
        }
    }

    /// Sends a line from the relay itself.
    fn reply(&self, id: UserId, command: &str, rest: impl Display) {
        let nick = if self.is_registered(id) {
            self.crossbar.user(id).nick()
        } else {
            "*"
        };
        // A reply may quote a client's own words, which can be as long as a line.
        let line = format!(":{} {command} {nick} {rest}", self.name);
        self.send([id], cut(&line, MAX_LINE - "\r\n".len()));
    }

    /// Sends `items` after `head`, in as many replies as they need.
    fn reply_list(&self, id: UserId, code: &str, head: &str, separator: &str, items: &[String]) {
        /// With the longest names, so many still fit a line.
        const ITEMS_A_LINE: usize = 6;
        for items in items.chunks(ITEMS_A_LINE) {
            self.reply(id, code, format_args!("{head}:{}", items.join(separator)));
        }
    }

    fn report(&self, id: UserId, outcome: Outcome) {
        if let Err(Refusal(code, rest)) = outcome {
            self.reply(id, code, rest);
        }
    }
}

fn buffer(line: impl Display) -> Bytes {
    format!("{line}\r\n").into()
}

/// At most `length` bytes of `text`.
fn cut(text: &str, length: usize) -> &str {
    &text[..text.floor_char_boundary(length)]
}

fn too_long() -> Refusal {
    Refusal(
        "417",
        format!(":A line was dropped: it must fit {MAX_LINE} bytes, with your name in front"),
    )
}

fn no_such_nick(nick: &str) -> Refusal {
    Refusal("401", format!("{nick} :No such nick"))
}

fn no_such_channel(name: &str) -> Refusal {
    Refusal("403", format!("{name} :No such channel"))
}
