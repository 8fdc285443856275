//! Applies a change to the crossbar, whichever side it comes from, and shows it to the local users.

use super::{Hub, MAX_CHANNELS};
use crate::crossbar::{Channel, Join, UserId};
use crate::event::{Change, Event};
use crate::name::Key;

impl Hub {
    /// Applies a local user's change, and passes it on.
    pub(super) fn perform(&mut self, id: UserId, change: Change) {
        let nick = self.crossbar.user(id).nick().to_owned();
        self.apply(id, &change);
        self.tell_peer(&Event::Change(nick, change));
    }

    /// A change that no longer fits, as after crossing another on the link, does nothing.
    pub(super) fn apply(&mut self, id: UserId, change: &Change) {
        let user = self.crossbar.user(id);
        let (old_nick, source) = (user.nick().to_owned(), user.source());
        let is_in = |name: &str| user.join(&Key::new(name)) == Some(Join::Member);
        match change {
            Change::Leave(reason) => {
                self.send(
                    self.crossbar.neighbours(id),
                    format_args!(":{source} QUIT :{reason}"),
                );
                let ended = self.crossbar.remove(id);
                self.close_channels(ended);
                self.announce_presence(&old_nick);
            }
            Change::Rename(nick) => {
                self.send(
                    self.crossbar.neighbours(id),
                    format_args!(":{source} NICK :{nick}"),
                );
                self.crossbar.rename(id, nick);
                if Key::new(nick) != Key::new(&old_nick) {
                    self.announce_presence(&old_nick);
                    self.announce_presence(nick);
                }
            }
            Change::Invisible(on) => self.crossbar.user_mut(id).invisible = *on,
            Change::Join(name) if is_in(name) || user.channels().count() >= MAX_CHANNELS => {}
            Change::Join(name) => {
                self.crossbar.join(id, name, Join::Member);
                self.show(&source, "JOIN", name, "");
            }
            Change::Part(name, _)
            | Change::Invite(name, _)
            | Change::Topic(name, ..)
            | Change::InviteOnly(name, ..)
                if !is_in(name) => {}
            Change::Part(name, reason) => {
                self.show(&source, "PART", name, &format!(" :{reason}"));
                let ended = self.crossbar.part(id, &Key::new(name));
                self.close_channels(ended);
            }
            Change::Invite(name, nick) => self.record_invitation(&source, name, nick),
            Change::Topic(name, time, text) => {
                if self.overrule(name, |channel| &mut channel.topic, (*time, text.clone())) {
                    self.show(&source, "TOPIC", name, &format!(" :{text}"));
                }
            }
            Change::InviteOnly(name, time, on) => {
                if self.overrule(name, |channel| &mut channel.invite_only, (*time, *on)) {
                    self.show(&source, "MODE", name, if *on { " +i" } else { " -i" });
                }
            }
        }
    }

    /// Tells those who monitor `nick` whether it is present now.
    pub(super) fn announce_presence(&self, nick: &str) {
        for watcher in self.crossbar.watchers(nick) {
            self.presence(watcher, nick);
        }
    }

    fn show(&self, source: &str, command: &str, name: &str, rest: &str) {
        if let Some(channel) = self.crossbar.channel(&Key::new(name)) {
            self.send(
                channel.members(),
                format_args!(":{source} {command} {}{rest}", channel.name),
            );
        }
    }

    fn record_invitation(&mut self, source: &str, name: &str, nick: &str) {
        if let Some(guest) = self.crossbar.find(nick)
            && self.crossbar.user(guest).join(&Key::new(name)) != Some(Join::Member)
        {
            self.crossbar.join(guest, name, Join::Invited);
            self.send([guest], format_args!(":{source} INVITE {nick} :{name}"));
        }
    }

    /// Replaces a setting of a channel with a later one. Says whether it did.
    fn overrule<T: Ord>(
        &mut self,
        name: &str,
        setting: fn(&mut Channel) -> &mut T,
        new: T,
    ) -> bool {
        let current = self.crossbar.channel_mut(&Key::new(name)).map(setting);
        current
            .filter(|current| new > **current)
            .map(|current| *current = new)
            .is_some()
    }

    /// Anyone may make a channel anew, so what was said behind an invitation goes with it.
    fn close_channels(&mut self, ended: impl IntoIterator<Item = Channel>) {
        for channel in ended.into_iter().filter(Channel::is_invite_only) {
            self.history.forget(&Key::new(&channel.name));
        }
    }
}
