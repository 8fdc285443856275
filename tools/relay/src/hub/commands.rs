//! The table of commands, and the checks on those that change something.

use super::{Hub, MAX_CHANNELS, MAX_REMARK, Outcome, Refusal, cut, no_such_channel, no_such_nick};
use crate::crossbar::{Channel, Join, UserId};
use crate::event::Change;
use crate::line::Line;
use crate::name::{Key, is_channel};

/// The commands that are refused for want of parameters, and not as unknown.
const NEED_PARAMETERS: &str =
    "CAP HISTORY INVITE ISON JOIN MODE MONITOR NAMES NICK PART PING PRIVMSG TOPIC USER WHOIS";
/// Targets of one command. Each may cost much more than its few bytes.
const MAX_TARGETS: usize = 64;

impl Hub {
    pub(super) fn command(&mut self, id: UserId, line: &Line) -> Outcome {
        let command = line.command.to_ascii_uppercase();
        let optional = |index: usize| line.parameters.get(index).copied().unwrap_or_default();
        match (command.as_str(), &line.parameters[..]) {
            ("CAP", [subcommand, ..]) => self.capability(id, subcommand, optional(1)),
            ("NICK", [nick, ..]) => self.nick(id, nick),
            ("USER", [_, _, _, _, ..]) => self.user(id),
            ("PASS" | "PONG", _) => Ok(()),
            ("PING", [token, ..]) => {
                self.send(
                    [id],
                    format_args!(":{0} PONG {0} :{1}", self.name, cut(token, MAX_REMARK)),
                );
                Ok(())
            }
            ("QUIT", _) => {
                self.client(id)
                    .outbox
                    .close(&format!("Quit: {}", cut(optional(0), MAX_REMARK)));
                Ok(())
            }
            (name, _) if !self.is_registered(id) && !matches!(name, "CAP" | "NICK" | "USER") => {
                Err(Refusal("451", ":Register with NICK and USER first".into()))
            }

            ("PRIVMSG" | "NOTICE", [targets, text, ..]) => self.each(id, targets, |hub, target| {
                hub.say(id, target, text, command == "NOTICE")
            }),
            ("NOTICE", _) => Ok(()),
            ("JOIN", [names, ..]) => self.each(id, names, |hub, name| hub.join(id, name)),
            ("PART", [names, ..]) => {
                self.each(id, names, |hub, name| hub.part(id, name, optional(1)))
            }
            ("INVITE", [nick, name, ..]) => self.invite(id, nick, name),
            ("TOPIC", [name, text, ..]) => self.set_topic(id, name, text),
            ("MODE", [name, ..]) if name.starts_with('#') => {
                self.channel_mode(id, name, optional(1))
            }
            ("MODE", [nick, ..]) => self.user_mode(id, nick, optional(1)),

            ("TOPIC", [name]) => self.topic(id, name),
            ("NAMES", [names, ..]) => self.each(id, names, |hub, name| hub.names(id, name)),
            ("HISTORY", [name, count @ ..]) => self.history(id, name, count.first().copied()),
            ("MONITOR", [action, ..]) => self.monitor(id, action, optional(1)),
            ("ISON", nicks @ [_, ..]) => self.ison(id, nicks),
            ("WHO", _) => self.who(id, optional(0)),
            ("WHOIS", [.., nick]) => self.whois(id, nick),
            ("LIST", _) => self.list(id),

            (name, _) if NEED_PARAMETERS.split(' ').any(|known| known == name) => {
                Err(Refusal("461", format!("{name} :Not enough parameters")))
            }
            (name, _) => Err(Refusal("421", format!("{name} :Unknown command"))),
        }
    }

    /// Acts on each of a list of targets. One that is refused does not stop the others.
    fn each(
        &mut self,
        id: UserId,
        list: &str,
        act: impl Fn(&mut Self, &str) -> Outcome,
    ) -> Outcome {
        if list.split(',').count() > MAX_TARGETS {
            return Err(Refusal(
                "407",
                format!("* :More than {MAX_TARGETS} targets"),
            ));
        }
        for target in list.split(',') {
            let outcome = act(self, target);
            self.report(id, outcome);
        }
        Ok(())
    }

    /// The channel, if the user is a member.
    pub(super) fn own_channel(&self, id: UserId, name: &str) -> Result<&Channel, Refusal> {
        let key = Key::new(name);
        let channel = self
            .crossbar
            .channel(&key)
            .ok_or_else(|| no_such_channel(name))?;
        match self.crossbar.user(id).join(&key) {
            Some(Join::Member) => Ok(channel),
            _ => Err(Refusal(
                "442",
                format!("{name} :You are not in that channel"),
            )),
        }
    }

    fn join(&mut self, id: UserId, name: &str) -> Outcome {
        let (key, user) = (Key::new(name), self.crossbar.user(id));
        let channel = self.crossbar.channel(&key);
        match user.join(&key) {
            Some(Join::Member) => return Ok(()),
            _ if !is_channel(name) => return Err(no_such_channel(name)),
            _ if user.channels().count() >= MAX_CHANNELS => {
                return Err(Refusal(
                    "405",
                    format!("{name} :You are in {MAX_CHANNELS} channels already"),
                ));
            }
            None if channel.is_some_and(Channel::is_invite_only) => {
                return Err(Refusal("473", format!("{name} :You need an invitation")));
            }
            _ => {}
        }
        let has_topic = channel.is_some_and(|channel| !channel.topic.1.is_empty());
        let name = channel.map_or(name, |channel| &channel.name).to_owned();
        self.perform(id, Change::Join(name.clone()));
        if has_topic {
            self.topic(id, &name)?;
        }
        self.names(id, &name)
    }

    fn part(&mut self, id: UserId, name: &str, reason: &str) -> Outcome {
        let name = self.own_channel(id, name)?.name.clone();
        self.perform(id, Change::Part(name, cut(reason, MAX_REMARK).into()));
        Ok(())
    }

    fn invite(&mut self, id: UserId, nick: &str, name: &str) -> Outcome {
        let name = self.own_channel(id, name)?.name.clone();
        let guest = self
            .crossbar
            .user(self.crossbar.find(nick).ok_or_else(|| no_such_nick(nick))?);
        let nick = guest.nick().to_owned();
        if guest.join(&Key::new(&name)) == Some(Join::Member) {
            return Err(Refusal(
                "443",
                format!("{nick} {name} :is in that channel already"),
            ));
        }
        self.reply(id, "341", format_args!("{nick} {name}"));
        self.perform(id, Change::Invite(name, nick));
        Ok(())
    }

    fn set_topic(&mut self, id: UserId, name: &str, text: &str) -> Outcome {
        let Channel {
            name,
            topic: (time, _),
            ..
        } = self.own_channel(id, name)?;
        self.perform(
            id,
            Change::Topic(name.clone(), time.overruled(), cut(text, MAX_REMARK).into()),
        );
        Ok(())
    }

    fn channel_mode(&mut self, id: UserId, name: &str, modes: &str) -> Outcome {
        if modes.is_empty() {
            let channel = self
                .crossbar
                .channel(&Key::new(name))
                .ok_or_else(|| no_such_channel(name))?;
            let mode = if channel.is_invite_only() { "+i" } else { "+" };
            self.reply(id, "324", format_args!("{} {mode}", channel.name));
        }
        for (mode, on) in mode_changes(modes) {
            let Channel {
                name,
                invite_only: (time, was_on),
                ..
            } = self.own_channel(id, name)?;
            match mode {
                'i' if on == *was_on => {}
                'i' => self.perform(id, Change::InviteOnly(name.clone(), time.overruled(), on)),
                // Many clients ask for the bans on joining.
                'b' if modes.len() == 1 => {
                    self.reply(id, "368", format_args!("{name} :There are no bans"))
                }
                _ => return Err(Refusal("472", format!("{mode} :No such channel mode"))),
            }
        }
        Ok(())
    }

    fn user_mode(&mut self, id: UserId, nick: &str, modes: &str) -> Outcome {
        if self.crossbar.find(nick) != Some(id) {
            return Err(Refusal(
                "502",
                ":You can only see and set your own modes".into(),
            ));
        }
        for (mode, on) in mode_changes(modes) {
            match mode {
                'i' if on == self.crossbar.user(id).invisible => {}
                'i' => self.perform(id, Change::Invisible(on)),
                'd' => self.client(id).receipts = on,
                _ => return Err(Refusal("501", ":No such user mode".into())),
            }
        }
        let receipts = if self.client(id).receipts { "d" } else { "" };
        let invisible = if self.crossbar.user(id).invisible {
            "i"
        } else {
            ""
        };
        self.reply(id, "221", format_args!("+{receipts}{invisible}"));
        Ok(())
    }
}

/// Each letter of a string such as `+d-i`, and whether it is to be set.
fn mode_changes(modes: &str) -> impl Iterator<Item = (char, bool)> {
    let mut on = true;
    modes.chars().filter_map(move |character| match character {
        '+' | '-' => {
            on = character == '+';
            None
        }
        mode => Some((mode, on)),
    })
}
