//! From a new connection to a user with a nick.

use super::{Hub, MAX_CHANNELS, MAX_REMARK, MAX_WATCHED, Outcome, Refusal};
use crate::crossbar::UserId;
use crate::event::{Change, Event};
use crate::name::{MAX_CHANNEL, MAX_NICK, is_nick};

const SERVER_TIME: &str = "server-time";

#[derive(Default)]
pub(super) struct Registration {
    nick: Option<String>,
    has_sent_user: bool,
    /// Between CAP LS and CAP END.
    is_negotiating: bool,
}

impl Hub {
    pub(super) fn nick(&mut self, id: UserId, nick: &str) -> Outcome {
        if !is_nick(nick) {
            return Err(Refusal("432", format!("{nick} :Not a valid nick")));
        }
        self.check_free(id, nick)?;
        if !self.is_registered(id) {
            return self.advance(id, |registration| registration.nick = Some(nick.into()));
        }
        if nick != self.crossbar.user(id).nick() {
            self.perform(id, Change::Rename(nick.into()));
        }
        Ok(())
    }

    pub(super) fn user(&mut self, id: UserId) -> Outcome {
        if self.is_registered(id) {
            return Err(Refusal("462", ":You are registered already".into()));
        }
        self.advance(id, |registration| registration.has_sent_user = true)
    }

    /// IRCv3 capability negotiation, of which there is one to offer.
    pub(super) fn capability(&mut self, id: UserId, subcommand: &str, wanted: &str) -> Outcome {
        let subcommand = subcommand.to_ascii_uppercase();
        match subcommand.as_str() {
            "LS" => self.reply(id, "CAP", format_args!("LS :{SERVER_TIME}")),
            "LIST" => {
                let enabled = if self.client(id).server_time {
                    SERVER_TIME
                } else {
                    ""
                };
                self.reply(id, "CAP", format_args!("LIST :{enabled}"));
                return Ok(());
            }
            "REQ" if wanted.trim().trim_start_matches('-') == SERVER_TIME => {
                self.client(id).server_time = wanted.trim() == SERVER_TIME;
                self.reply(id, "CAP", format_args!("ACK :{wanted}"));
            }
            "REQ" => self.reply(id, "CAP", format_args!("NAK :{wanted}")),
            "END" => {}
            _ => return Err(Refusal("410", format!("{subcommand} :No such CAP command"))),
        }
        self.advance(id, |registration| {
            registration.is_negotiating = subcommand != "END"
        })
    }

    fn check_free(&self, id: UserId, nick: &str) -> Outcome {
        match self.crossbar.find(nick) {
            Some(holder) if holder != id => {
                Err(Refusal("433", format!("{nick} :That nick is in use")))
            }
            _ => Ok(()),
        }
    }

    /// Takes a step of registration, and completes it if that was the last.
    fn advance(&mut self, id: UserId, step: impl FnOnce(&mut Registration)) -> Outcome {
        let Some(registration) = &mut self.client(id).registration else {
            return Ok(());
        };
        step(registration);
        let is_complete = registration.has_sent_user && !registration.is_negotiating;
        let Some(nick) = registration.nick.take_if(|_| is_complete) else {
            return Ok(());
        };
        // Someone may have taken it since it was asked for.
        self.check_free(id, &nick)?;

        self.client(id).registration = None;
        self.crossbar.add(id, &nick, &self.name);
        self.welcome(id);
        self.announce_presence(&nick);
        self.tell_peer(&Event::Arrive(nick));
        Ok(())
    }

    fn welcome(&self, id: UserId) {
        let (name, version) = (
            &self.name,
            concat!("iccpack-relay-", env!("CARGO_PKG_VERSION")),
        );
        self.reply(
            id,
            "001",
            format_args!(":Welcome, {}", self.crossbar.user(id).source()),
        );
        self.reply(
            id,
            "002",
            format_args!(":This is {name}, running {version}"),
        );
        self.reply(id, "003", ":HISTORY #channel shows what you missed");
        self.reply(id, "004", format_args!("{name} {version} di i"));
        self.reply(
            id,
            "005",
            format_args!(
                "CASEMAPPING=rfc1459 CHANLIMIT=#:{MAX_CHANNELS} CHANMODES=,,,i \
                 CHANNELLEN={MAX_CHANNEL} CHANTYPES=# MONITOR={MAX_WATCHED} NICKLEN={MAX_NICK} \
                 PREFIX= TOPICLEN={MAX_REMARK} UTF8ONLY :are supported by this server"
            ),
        );
        self.reply(id, "422", ":There is no message of the day");
    }
}
