//! The other relay: what it is told, and what its events do here.
//!
//! Its users stay in the crossbar while the link is down, and what is said to them waits.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Instant;

use tokio::sync::Notify;

use super::receipts::Receipt;
use super::{Hub, cut};
use crate::crossbar::{self, UserId};
use crate::event::{Change, Event, Message, Time};
use crate::link::{Arrival, Ledger, Peer, Session};
use crate::log;
use crate::name::{Key, MAX_NICK};

pub const MAX_USERS: usize = 10_000;

pub struct Link {
    pub ledger: Ledger<Receipt>,
    /// Wakes the connection that carries the link, while there is one.
    pub(super) carrier: Option<Rc<Notify>>,
    /// How many connections have carried it.
    pub generation: u64,
    /// Empty until the first connection.
    pub(super) peer: String,
    /// Messages are refused when the backlog has this many bytes.
    limit: usize,
    /// Changes have been left out, so the peer needs a whole account of our users.
    is_out_of_step: bool,
    /// The peer's users, by the nicks that it knows them by.
    users: HashMap<Key, UserId>,
}

impl Link {
    pub fn new(limit: usize) -> Self {
        let (carrier, generation, peer, users) = Default::default();
        Self {
            ledger: Ledger::new(),
            carrier,
            generation,
            peer,
            limit,
            is_out_of_step: true,
            users,
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.ledger.bytes() >= self.limit
    }

    pub(super) fn push(&mut self, event: &Event, receipt: Option<Receipt>) {
        self.ledger.push(event, receipt, Instant::now());
        self.wake();
    }

    fn wake(&self) {
        if let Some(carrier) = &self.carrier {
            carrier.notify_one();
        }
    }
}

impl Hub {
    pub fn link(&mut self) -> &mut Link {
        self.link
            .as_mut()
            .expect("only a relay with a link has a peer")
    }

    /// Makes a connection the link's carrier, in place of any that seemed still alive.
    pub fn link_up(&mut self, peer: Peer) -> Result<Rc<Notify>, String> {
        let link = self.link();
        if link.carrier.is_some() && link.peer != peer.name {
            return Err(format!(
                "{} cannot link while {} is linked",
                peer.name, link.peer
            ));
        }
        link.wake();
        link.generation += 1;
        link.peer = peer.name;
        let carrier = link.carrier.insert(Rc::default()).clone();
        if let Some(pairing) = peer.new_pairing {
            self.forget_remote_users();
            let account = self.account();
            self.link().ledger.pair(pairing, &account, Instant::now());
            self.link().is_out_of_step = false;
        }
        Ok(carrier)
    }

    pub fn link_down(&mut self) {
        self.link().carrier = None;
    }

    /// Does what a message from the link's connection asks.
    pub fn receive_frame(&mut self, session: &mut Session, message: &[u8]) {
        match session.receive(message, &mut self.link().ledger, Instant::now()) {
            Some(Arrival::Event { text, late }) => match Event::parse(text) {
                Some(event) => self.remote_event(event, late),
                None => log(format_args!(
                    "the peer sent an event that is not understood: {text:?}"
                )),
            },
            Some(Arrival::Confirmed(receipts)) => {
                receipts
                    .into_iter()
                    .for_each(|receipt| self.confirm_remote(&receipt));
                self.catch_up();
            }
            None => {}
        }
    }

    /// Queues anything but a message. These have as much room again, since leaving one out means
    /// that the peer's users later see all of ours leave and return.
    pub(super) fn tell_peer(&mut self, event: &Event) {
        let Some(link) = &mut self.link else { return };
        link.is_out_of_step |= link.ledger.bytes() / 2 >= link.limit;
        if !link.is_out_of_step {
            link.push(event, None);
        }
    }

    fn catch_up(&mut self) {
        if self.link().is_out_of_step && !self.link().is_full() {
            for event in [Event::Reset].into_iter().chain(self.account()) {
                self.link().push(&event, None);
            }
            self.link().is_out_of_step = false;
        }
    }

    /// The events that tell a peer all about the local users and their channels.
    fn account(&self) -> Vec<Event> {
        let is_local = |id: &UserId| self.clients.contains_key(id);
        let change = |id, change| Event::Change(self.crossbar.user(id).nick().into(), change);
        let mut events = Vec::new();
        for (id, user) in self.crossbar.users().filter(|(id, _)| is_local(id)) {
            events.push(Event::Arrive(user.nick().into()));
            events.extend(user.invisible.then(|| change(id, Change::Invisible(true))));
        }
        for (_, channel) in self.crossbar.channels() {
            let name = || channel.name.clone();
            events.extend(
                channel
                    .members()
                    .filter(is_local)
                    .map(|id| change(id, Change::Join(name()))),
            );
            let Some(id) = channel.members().find(is_local) else {
                continue;
            };
            let ((topic_time, topic), (mode_time, on)) =
                (channel.topic.clone(), channel.invite_only);
            let settings = [
                (topic_time, Change::Topic(name(), topic_time, topic)),
                (mode_time, Change::InviteOnly(name(), mode_time, on)),
            ];
            let were_set = settings
                .into_iter()
                .filter(|(time, _)| *time != Time::default());
            events.extend(were_set.map(|(_, setting)| change(id, setting)));
        }
        events
    }

    fn remote_event(&mut self, event: Event, late: bool) {
        match event {
            Event::Say(message) => self.remote_message(message, late),
            Event::Arrive(nick) => self.remote_arrival(&nick),
            Event::Change(nick, change) => self.remote_change(&nick, change),
            Event::Bounce(number, nick, target) => self.report_bounce(number, &nick, &target),
            Event::Reset => self.forget_remote_users(),
        }
    }

    fn remote_message(&mut self, mut message: Message, late: bool) {
        let is_here = |nick| {
            self.crossbar
                .find(nick)
                .is_some_and(|id| self.clients.contains_key(&id))
        };
        if !message.target.starts_with('#') && !is_here(&message.target) {
            let number = self.link().ledger.last_received();
            return self.tell_peer(&Event::Bounce(number, message.nick, message.target));
        }
        if let Some(&id) = self.link().users.get(&Key::new(&message.nick)) {
            message.nick = self.crossbar.user(id).nick().into();
        }
        let source = crossbar::source(&message.nick, &self.link().peer);
        self.distribute(None, source, &message, late);
    }

    fn remote_arrival(&mut self, nick: &str) {
        let (id, link) = (self.new_id(), self.link());
        if link.users.len() < MAX_USERS && !link.users.contains_key(&Key::new(nick)) {
            link.users.insert(Key::new(nick), id);
            let relay = link.peer.clone();
            let shown = self.make_room(id, nick);
            self.crossbar.add(id, &shown, &relay);
            self.announce_presence(&shown);
        }
    }

    fn remote_change(&mut self, nick: &str, mut change: Change) {
        let users = &mut self.link().users;
        let Some(&id) = users.get(&Key::new(nick)) else {
            return;
        };
        match &mut change {
            Change::Leave(_) => _ = users.remove(&Key::new(nick)),
            Change::Rename(new) if users.get(&Key::new(new)).is_some_and(|&other| other != id) => {
                return;
            }
            Change::Rename(new) => {
                users.remove(&Key::new(nick));
                users.insert(Key::new(new), id);
                *new = self.make_room(id, new);
                if new == self.crossbar.user(id).nick() {
                    return;
                }
            }
            _ => {}
        }
        self.apply(id, &change);
    }

    /// The nick to show for the remote user `id`, who goes by `nick` at home.
    ///
    /// Both sides may have given a nick away. The relay whose name sorts first keeps it. The other
    /// renames its user, and until that is heard here a spare nick stands in.
    fn make_room(&mut self, id: UserId, nick: &str) -> String {
        let Some(holder) = self.crossbar.find(nick).filter(|&holder| holder != id) else {
            return nick.into();
        };
        let is_local = self.clients.contains_key(&holder);
        if is_local && self.link.as_ref().is_some_and(|link| self.name < link.peer) {
            return self.spare_nick(nick);
        }
        let rename = Change::Rename(self.spare_nick(self.crossbar.user(holder).nick()));
        if is_local {
            self.perform(holder, rename);
        } else {
            // The holder's nick is itself a stand-in.
            self.apply(holder, &rename);
        }
        nick.into()
    }

    fn spare_nick(&self, nick: &str) -> String {
        (1..)
            .map(|number| format!("{}|{number}", cut(nick, MAX_NICK - "|99999".len())))
            .find(|spare| self.crossbar.find(spare).is_none())
            .expect("there are fewer users than numbers")
    }

    fn forget_remote_users(&mut self) {
        for id in std::mem::take(&mut self.link().users).into_values() {
            self.apply(id, &Change::Leave("The link is starting afresh".into()));
        }
    }
}
