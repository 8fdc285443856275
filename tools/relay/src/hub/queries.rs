//! Who is here, and where: the commands that only ask, and presence subscriptions.

use super::{Hub, MAX_WATCHED, Outcome, Refusal, no_such_nick};
use crate::crossbar::{Channel, UserId};
use crate::name::{Key, is_nick};

impl Hub {
    /// Those of `users` whom `viewer` may see. An invisible user is seen only from its channels.
    fn visible(&self, viewer: UserId, users: impl Iterator<Item = UserId>) -> Vec<UserId> {
        let neighbours = self.crossbar.neighbours(viewer);
        users
            .filter(|id| !self.crossbar.user(*id).invisible || neighbours.contains(id))
            .collect()
    }

    /// An invite-only channel shows its topic and members only to those who may enter.
    fn open_channel(&self, viewer: UserId, key: &Key) -> Option<&Channel> {
        let may_enter = self.crossbar.user(viewer).join(key).is_some();
        self.crossbar
            .channel(key)
            .filter(|channel| may_enter || !channel.is_invite_only())
    }

    fn visible_members(&self, viewer: UserId, name: &str) -> Vec<UserId> {
        let channel = self.open_channel(viewer, &Key::new(name));
        self.visible(viewer, channel.into_iter().flat_map(Channel::members))
    }

    fn nicks(&self, users: impl IntoIterator<Item = UserId>) -> Vec<String> {
        users
            .into_iter()
            .map(|id| self.crossbar.user(id).nick().into())
            .collect()
    }

    pub(super) fn topic(&self, id: UserId, name: &str) -> Outcome {
        let channel = self.open_channel(id, &Key::new(name));
        match channel.map_or_else(|| self.own_channel(id, name), Ok)? {
            Channel {
                name,
                topic: (_, text),
                ..
            } if text.is_empty() => {
                self.reply(id, "331", format_args!("{name} :No topic is set"));
            }
            Channel {
                name,
                topic: (_, text),
                ..
            } => self.reply(id, "332", format_args!("{name} :{text}")),
        }
        Ok(())
    }

    pub(super) fn names(&self, id: UserId, name: &str) -> Outcome {
        let nicks = self.nicks(self.visible_members(id, name));
        self.reply_list(id, "353", &format!("= {name} "), " ", &nicks);
        self.reply(id, "366", format_args!("{name} :End of NAMES"));
        Ok(())
    }

    /// `mask` is a channel, a nick, or `*` or nothing for everyone.
    pub(super) fn who(&self, id: UserId, mask: &str) -> Outcome {
        let (channel, users) = match mask {
            "" | "*" | "0" => (
                "*",
                self.visible(id, self.crossbar.users().map(|(id, _)| id)),
            ),
            _ if mask.starts_with('#') => (mask, self.visible_members(id, mask)),
            _ => ("*", self.visible(id, self.crossbar.find(mask).into_iter())),
        };
        for user in users.into_iter().map(|id| self.crossbar.user(id)) {
            let (nick, relay, hops) = (user.nick(), &user.relay, u8::from(user.relay != self.name));
            self.reply(
                id,
                "352",
                format_args!("{channel} irc {relay} {relay} {nick} H :{hops} {nick}"),
            );
        }
        self.reply(
            id,
            "315",
            format_args!("{} :End of WHO", if mask.is_empty() { "*" } else { mask }),
        );
        Ok(())
    }

    pub(super) fn whois(&self, id: UserId, nick: &str) -> Outcome {
        let user = self
            .crossbar
            .user(self.crossbar.find(nick).ok_or_else(|| no_such_nick(nick))?);
        let nick = user.nick();
        self.reply(
            id,
            "311",
            format_args!("{nick} irc {} * :{nick}", user.relay),
        );
        self.reply(id, "318", format_args!("{nick} :End of WHOIS"));
        Ok(())
    }

    pub(super) fn ison(&self, id: UserId, nicks: &[&str]) -> Outcome {
        let asked = nicks.iter().flat_map(|nicks| nicks.split(' '));
        let present = self.nicks(asked.filter_map(|nick| self.crossbar.find(nick)));
        self.reply(id, "303", format_args!(":{}", present.join(" ")));
        Ok(())
    }

    pub(super) fn list(&self, id: UserId) -> Outcome {
        for channel in self
            .crossbar
            .channels()
            .filter_map(|(key, _)| self.open_channel(id, key))
        {
            let (name, count, topic) = (&channel.name, channel.members().count(), &channel.topic.1);
            self.reply(id, "322", format_args!("{name} {count} :{topic}"));
        }
        self.reply(id, "323", ":End of LIST");
        Ok(())
    }

    /// IRCv3's MONITOR.
    pub(super) fn monitor(&mut self, id: UserId, action: &str, list: &str) -> Outcome {
        let watched: Vec<_> = self.crossbar.user(id).watching().cloned().collect();
        match action {
            "+" => return self.watch(id, list),
            "-" => list
                .split(',')
                .for_each(|nick| self.crossbar.unwatch(id, nick)),
            "C" | "c" => self.crossbar.unwatch_all(id),
            "S" | "s" => watched.iter().for_each(|nick| self.presence(id, nick)),
            "L" | "l" => {
                self.reply_list(id, "732", "", ",", &watched);
                self.reply(id, "733", ":End of MONITOR list");
            }
            _ => return Err(Refusal("461", "MONITOR :Use +, -, C, L or S".into())),
        }
        Ok(())
    }

    fn watch(&mut self, id: UserId, list: &str) -> Outcome {
        let nicks: Vec<_> = list.split(',').filter(|nick| is_nick(nick)).collect();
        for (index, nick) in nicks.iter().enumerate() {
            if self.crossbar.user(id).watching().len() >= MAX_WATCHED {
                let left = nicks[index..].join(",");
                return Err(Refusal(
                    "734",
                    format!("{MAX_WATCHED} {left} :Your MONITOR list is full"),
                ));
            }
            self.crossbar.watch(id, nick);
            self.presence(id, nick);
        }
        Ok(())
    }

    pub(super) fn presence(&self, watcher: UserId, nick: &str) {
        match self.crossbar.find(nick) {
            Some(id) => self.reply(
                watcher,
                "730",
                format_args!(":{}", self.crossbar.user(id).source()),
            ),
            None => self.reply(watcher, "731", format_args!(":{nick}")),
        }
    }
}
