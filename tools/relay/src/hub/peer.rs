//! The link to the other relay, and what that relay is told.
//!
//! Its users stay in the crossbar while the link is down, and what is said to them waits.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Instant;

use tokio::sync::Notify;

use super::Hub;
use super::receipts::Receipt;
use crate::crossbar::{Channel, UserId};
use crate::event::{Change, Event, Time};
use crate::link::{Arrival, Ledger, Peer, Session};
use crate::log;
use crate::name::Key;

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
    pub(super) users: HashMap<Key, UserId>,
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
            let members = channel.members().filter(is_local);
            events.extend(members.map(|id| change(id, Change::Join(channel.name.clone()))));
            events.extend(self.settings(channel));
        }
        events
    }

    /// The events that give a channel its topic and mode, in the name of a local member.
    pub(super) fn settings(&self, channel: &Channel) -> Vec<Event> {
        let Some(id) = channel.members().find(|id| self.clients.contains_key(id)) else {
            return Vec::new();
        };
        let Channel {
            name,
            topic: (topic_time, topic),
            invite_only: (mode_time, on),
            ..
        } = channel;
        let settings = [
            (
                topic_time,
                Change::Topic(name.clone(), *topic_time, topic.clone()),
            ),
            (mode_time, Change::InviteOnly(name.clone(), *mode_time, *on)),
        ];
        let were_set = settings
            .into_iter()
            .filter(|(time, _)| **time != Time::default());
        let nick = self.crossbar.user(id).nick();
        were_set
            .map(|(_, setting)| Event::Change(nick.into(), setting))
            .collect()
    }
}
