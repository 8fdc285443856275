//! What one relay tells the other, and its spelling. `docs/formats/relay.md` specifies it.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::name::{is_channel, is_nick};
use crate::wire::Letters;

/// Seconds since 1970, up to the end of the year 9999.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(u64);

impl Time {
    const LAST: u64 = 253_402_300_799;

    pub(crate) fn now() -> Self {
        let elapsed = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        Self(elapsed.as_secs().min(Self::LAST))
    }

    /// The time to give a change that must overrule one made at `self`, whatever the clocks say.
    pub(crate) fn overruled(self) -> Self {
        Self::now().max(Self(Self::LAST.min(self.0 + 1)))
    }

    pub(crate) fn system(self) -> SystemTime {
        UNIX_EPOCH + Duration::from_secs(self.0)
    }

    fn parse(text: &str) -> Option<Self> {
        Letters::parse(text)
            .filter(|&seconds| seconds <= Self::LAST)
            .map(Self)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        humantime::format_rfc3339_seconds(self.system()).fmt(formatter)
    }
}

/// A PRIVMSG or NOTICE.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub(crate) time: Time,
    pub(crate) nick: String,
    /// A channel or a nick.
    pub(crate) target: String,
    pub(crate) text: String,
    pub(crate) notice: bool,
}

/// Something that a user does to the crossbar.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Change {
    /// Quits, with a reason.
    Leave(String),
    /// Takes another nick.
    Rename(String),
    /// Sets or clears the user mode `i`.
    Invisible(bool),
    /// Joins a channel.
    Join(String),
    /// Leaves a channel, with a reason.
    Part(String, String),
    /// Opens a channel to a nick.
    Invite(String, String),
    /// Sets a channel's topic, unless it has a later one.
    Topic(String, Time, String),
    /// Sets or clears a channel's mode `i`, unless that was done later.
    InviteOnly(String, Time, bool),
}

/// One entry of the ordered stream between two relays.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// A user speaks.
    Say(Message),
    /// A user has registered with this nick.
    Arrive(String),
    /// The user with this nick changes something.
    Change(String, Change),
    /// The message with this number, from the first nick, could not be given to the second.
    Bounce(u64, String, String),
    /// Forget all my users: an account of them follows.
    Reset,
}

impl Event {
    /// None unless every name is valid and no text could break an IRC line.
    pub fn parse(text: &str) -> Option<Self> {
        if text.contains(['\r', '\n', '\0']) {
            return None;
        }
        let (kind, rest) = text.split_at_checked(1)?;
        let mut fields = Fields(rest);
        let event = match kind {
            "z" => Self::Reset,
            "a" => Self::Arrive(fields.name(is_nick)?),
            "b" => Self::Bounce(
                Letters::parse(fields.word())?,
                fields.name(is_nick)?,
                fields.name(is_nick)?,
            ),
            "m" | "n" => Self::Say(Message {
                time: Time::parse(fields.word())?,
                nick: fields.name(is_nick)?,
                target: fields.name(|name| is_channel(name) || is_nick(name))?,
                text: fields.rest(),
                notice: kind == "n",
            }),
            _ => Self::Change(fields.name(is_nick)?, fields.change(kind)?),
        };
        fields.0.is_empty().then_some(event)
    }
}

struct Fields<'a>(&'a str);

impl<'a> Fields<'a> {
    fn change(&mut self, kind: &str) -> Option<Change> {
        Some(match kind {
            "q" => Change::Leave(self.rest()),
            "r" => Change::Rename(self.name(is_nick)?),
            "h" | "v" => Change::Invisible(kind == "h"),
            "j" => Change::Join(self.name(is_channel)?),
            "p" => Change::Part(self.name(is_channel)?, self.rest()),
            "i" => Change::Invite(self.name(is_channel)?, self.name(is_nick)?),
            "t" => Change::Topic(
                self.name(is_channel)?,
                Time::parse(self.word())?,
                self.rest(),
            ),
            "c" | "o" => Change::InviteOnly(
                self.name(is_channel)?,
                Time::parse(self.word())?,
                kind == "c",
            ),
            _ => return None,
        })
    }

    fn word(&mut self) -> &'a str {
        let word;
        (word, self.0) = self.0.split_once(' ').unwrap_or((self.0, ""));
        word
    }

    fn name(&mut self, is_valid: fn(&str) -> bool) -> Option<String> {
        Some(self.word())
            .filter(|word| is_valid(word))
            .map(str::to_owned)
    }

    fn rest(&mut self) -> String {
        std::mem::take(&mut self.0).to_owned()
    }
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let either = |flag: &bool, set, clear| if *flag { set } else { clear };
        match self {
            Self::Reset => write!(out, "z"),
            Self::Arrive(nick) => write!(out, "a{nick}"),
            Self::Bounce(number, nick, target) => {
                write!(out, "b{} {nick} {target}", Letters(*number))
            }
            Self::Say(Message {
                time,
                nick,
                target,
                text,
                notice,
            }) => {
                write!(
                    out,
                    "{}{} {nick} {target} {text}",
                    either(notice, 'n', 'm'),
                    Letters(time.0)
                )
            }
            Self::Change(nick, change) => match change {
                Change::Leave(reason) => write!(out, "q{nick} {reason}"),
                Change::Rename(new) => write!(out, "r{nick} {new}"),
                Change::Invisible(on) => write!(out, "{}{nick}", either(on, 'h', 'v')),
                Change::Join(channel) => write!(out, "j{nick} {channel}"),
                Change::Part(channel, reason) => write!(out, "p{nick} {channel} {reason}"),
                Change::Invite(channel, guest) => write!(out, "i{nick} {channel} {guest}"),
                Change::Topic(channel, time, text) => {
                    write!(out, "t{nick} {channel} {} {text}", Letters(time.0))
                }
                Change::InviteOnly(channel, time, on) => {
                    write!(
                        out,
                        "{}{nick} {channel} {}",
                        either(on, 'c', 'o'),
                        Letters(time.0)
                    )
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_event_of_version_1_is_read_and_written_alike() {
        let events = "z\naada\nbc ada bo\nmfuqlbaa ada #c  two  spaces \nnb ada bo :hi\nqada gone home\n\
                      rada Ada\nhada\nvada\njada #c\npada #c \niada #c bo\ntada #c b a topic\n\
                      cada #c b\noada #c c";
        for text in events.lines() {
            assert_eq!(Event::parse(text).expect(text).to_string(), text);
        }
    }

    #[test]
    fn what_could_break_a_line_is_refused() {
        for text in [
            "",
            "é",
            "x",
            "a",
            "a1st",
            "aada more",
            "jada c",
            "qada a\nb",
            "mzzzzzzzzz ada #c late",
        ] {
            assert_eq!(Event::parse(text), None, "{text}");
        }
    }
}
