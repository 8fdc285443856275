//! What the other relay's events do here.

use super::{Hub, cut};
use crate::crossbar::{self, UserId};
use crate::event::{Change, Event, Message};
use crate::name::{Key, MAX_NICK};

/// The most users of one relay.
pub const MAX_USERS: usize = 10_000;

impl Hub {
    pub(super) fn remote_event(&mut self, event: Event, late: bool) {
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
        self.apply_remote(id, &change);
    }

    /// When the peer's last member leaves a channel, the channel may have ended there before a
    /// join of ours arrived. Its settings are therefore told again.
    fn apply_remote(&mut self, id: UserId, change: &Change) {
        let left = match change {
            Change::Part(name, _) => vec![Key::new(name)],
            Change::Leave(_) => self.crossbar.user(id).channels().cloned().collect(),
            _ => Vec::new(),
        };
        self.apply(id, change);
        let channels = left.iter().filter_map(|key| self.crossbar.channel(key));
        let ours =
            channels.filter(|channel| channel.members().all(|id| self.clients.contains_key(&id)));
        let settings: Vec<_> = ours.flat_map(|channel| self.settings(channel)).collect();
        settings.iter().for_each(|event| self.tell_peer(event));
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

    pub(super) fn forget_remote_users(&mut self) {
        for id in std::mem::take(&mut self.link().users).into_values() {
            self.apply_remote(id, &Change::Leave("The link is starting afresh".into()));
        }
    }
}
