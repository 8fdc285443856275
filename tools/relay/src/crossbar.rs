//! The crossbar switch: users, channels, and the joins between them.
//!
//! Each join is recorded on both its user and its channel, so either can be walked. Presence
//! subscriptions are a second crossbar over the same users, whose channels are nicks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::event::Time;
use crate::name::Key;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UserId(pub u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    /// May join, and hears nothing until then.
    Invited,
    Member,
}

pub struct User {
    nick: String,
    pub relay: String,
    pub invisible: bool,
    joins: BTreeMap<Key, Join>,
    /// The nicks whose presence it follows, as it spelt them.
    watching: BTreeMap<Key, String>,
}

impl User {
    pub fn nick(&self) -> &str {
        &self.nick
    }

    /// How the user appears in front of a line.
    pub fn source(&self) -> String {
        source(&self.nick, &self.relay)
    }

    pub fn channels(&self) -> impl Iterator<Item = &Key> {
        self.joins
            .iter()
            .filter(|(_, join)| **join == Join::Member)
            .map(|(key, _)| key)
    }

    pub fn join(&self, channel: &Key) -> Option<Join> {
        self.joins.get(channel).copied()
    }

    pub fn watching(&self) -> impl ExactSizeIterator<Item = &String> {
        self.watching.values()
    }
}

/// No user name or address is kept: neither is checked, and both would cost bytes on the link.
pub fn source(nick: &str, relay: &str) -> String {
    format!("{nick}!irc@{relay}")
}

/// The settings carry their time, so that both relays keep the same one of two that crossed.
#[derive(Default)]
pub struct Channel {
    pub name: String,
    pub topic: (Time, String),
    pub invite_only: (Time, bool),
    joins: BTreeMap<UserId, Join>,
}

impl Channel {
    pub fn members(&self) -> impl Iterator<Item = UserId> {
        self.joins
            .iter()
            .filter(|(_, join)| **join == Join::Member)
            .map(|(id, _)| *id)
    }

    pub fn is_invite_only(&self) -> bool {
        self.invite_only.1
    }
}

/// A method that takes a [`UserId`] needs one that has been added and not removed.
#[derive(Default)]
pub struct Crossbar {
    users: BTreeMap<UserId, User>,
    nicks: HashMap<Key, UserId>,
    channels: BTreeMap<Key, Channel>,
    watchers: HashMap<Key, BTreeSet<UserId>>,
}

impl Crossbar {
    pub fn user(&self, id: UserId) -> &User {
        &self.users[&id]
    }

    pub fn user_mut(&mut self, id: UserId) -> &mut User {
        self.users
            .get_mut(&id)
            .expect("the user is in the crossbar")
    }

    pub fn has_user(&self, id: UserId) -> bool {
        self.users.contains_key(&id)
    }

    pub fn users(&self) -> impl Iterator<Item = (UserId, &User)> {
        self.users.iter().map(|(id, user)| (*id, user))
    }

    pub fn find(&self, nick: &str) -> Option<UserId> {
        self.nicks.get(&Key::new(nick)).copied()
    }

    pub fn channel(&self, key: &Key) -> Option<&Channel> {
        self.channels.get(key)
    }

    pub fn channel_mut(&mut self, key: &Key) -> Option<&mut Channel> {
        self.channels.get_mut(key)
    }

    pub fn channels(&self) -> impl Iterator<Item = (&Key, &Channel)> {
        self.channels.iter()
    }

    /// The user, and all who share a channel with it.
    pub fn neighbours(&self, id: UserId) -> BTreeSet<UserId> {
        let channels = self.user(id).channels().filter_map(|key| self.channel(key));
        channels.flat_map(Channel::members).chain([id]).collect()
    }

    pub fn watchers(&self, nick: &str) -> impl Iterator<Item = UserId> {
        self.watchers
            .get(&Key::new(nick))
            .into_iter()
            .flatten()
            .copied()
    }

    /// `nick` must be free.
    pub fn add(&mut self, id: UserId, nick: &str, relay: &str) {
        self.nicks.insert(Key::new(nick), id);
        let (joins, watching) = Default::default();
        let user = User {
            nick: nick.into(),
            relay: relay.into(),
            invisible: false,
            joins,
            watching,
        };
        self.users.insert(id, user);
    }

    /// `nick` must be free, or the user's own in another case.
    pub fn rename(&mut self, id: UserId, nick: &str) {
        let old = std::mem::replace(&mut self.user_mut(id).nick, nick.into());
        self.nicks.remove(&Key::new(&old));
        self.nicks.insert(Key::new(nick), id);
    }

    /// Gives the channels that end with the user.
    pub fn remove(&mut self, id: UserId) -> Vec<Channel> {
        self.unwatch_all(id);
        let keys: Vec<_> = self.user(id).joins.keys().cloned().collect();
        let ended = keys.iter().filter_map(|key| self.part(id, key)).collect();
        self.nicks.remove(&Key::new(&self.users[&id].nick));
        self.users.remove(&id);
        ended
    }

    /// Joins or invites the user. The first join makes the channel.
    pub fn join(&mut self, id: UserId, name: &str, join: Join) {
        let key = Key::new(name);
        self.user_mut(id).joins.insert(key.clone(), join);
        let new = || Channel {
            name: name.into(),
            ..Channel::default()
        };
        self.channels
            .entry(key)
            .or_insert_with(new)
            .joins
            .insert(id, join);
    }

    /// Gives the channel if that was its last member. Its invitations end with it.
    pub fn part(&mut self, id: UserId, key: &Key) -> Option<Channel> {
        self.user_mut(id).joins.remove(key);
        let channel = self.channels.get_mut(key)?;
        channel.joins.remove(&id);
        if channel.members().next().is_some() {
            return None;
        }
        let channel = self.channels.remove(key)?;
        for &guest in channel.joins.keys() {
            self.user_mut(guest).joins.remove(key);
        }
        Some(channel)
    }

    pub fn watch(&mut self, id: UserId, nick: &str) {
        self.user_mut(id)
            .watching
            .insert(Key::new(nick), nick.into());
        self.watchers.entry(Key::new(nick)).or_default().insert(id);
    }

    pub fn unwatch(&mut self, id: UserId, nick: &str) {
        let key = Key::new(nick);
        self.user_mut(id).watching.remove(&key);
        if let Some(watchers) = self.watchers.get_mut(&key)
            && watchers.remove(&id)
            && watchers.is_empty()
        {
            self.watchers.remove(&key);
        }
    }

    pub fn unwatch_all(&mut self, id: UserId) {
        for nick in std::mem::take(&mut self.user_mut(id).watching).into_values() {
            self.unwatch(id, &nick);
        }
    }
}
