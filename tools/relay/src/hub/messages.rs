//! Messages: checking, distributing and replaying them.

use bytes::Bytes;

use super::{Client, Hub, Outcome, Refusal, buffer, no_such_nick, too_long};
use crate::crossbar::{Channel, UserId};
use crate::event::{Message, Time};
use crate::line::MAX_LINE;
use crate::name::Key;

const DEFAULT_HISTORY: usize = 100;

/// A message as clients get it. However many they are, they share these bytes.
struct Rendering {
    /// With its time as a tag.
    tagged: Bytes,
    /// The end of the same buffer, unless the text has to show the time.
    plain: Bytes,
}

impl Rendering {
    fn new(source: &str, message: &Message, late: bool) -> Self {
        let Message { time, text, .. } = message;
        let head = head(source, message);
        let tag = format!("@time={} ", humantime::format_rfc3339_millis(time.system()));
        let tagged = buffer(format_args!("{tag}{head}{text}"));
        let plain = if late {
            stamped(&head, *time, text)
        } else {
            None
        };
        Self {
            plain: plain.unwrap_or_else(|| tagged.slice(tag.len()..)),
            tagged,
        }
    }

    fn for_client(&self, client: &Client) -> Bytes {
        if client.server_time {
            self.tagged.clone()
        } else {
            self.plain.clone()
        }
    }
}

/// All of a message's line that comes before its text.
fn head(source: &str, message: &Message) -> String {
    let command = if message.notice { "NOTICE" } else { "PRIVMSG" };
    format!(":{source} {command} {} :", message.target)
}

/// The line with the time in its text. None for a CTCP request, which only programs read.
fn stamped(head: &str, time: Time, text: &str) -> Option<Bytes> {
    let line = match text.strip_prefix("\x01ACTION ") {
        Some(action) => buffer(format_args!("{head}\x01ACTION [{time}] {action}")),
        None if text.starts_with('\x01') => return None,
        None => buffer(format_args!("{head}[{time}] {text}")),
    };
    Some(match line.len() {
        ..=MAX_LINE => line,
        _ => buffer(format_args!("{head}[{time}]\r\n{head}{text}")),
    })
}

impl Hub {
    pub(super) fn say(&mut self, id: UserId, target: &str, text: &str, notice: bool) -> Outcome {
        let recipient = self.crossbar.find(target);
        let target = match recipient {
            Some(recipient) => self.crossbar.user(recipient).nick(),
            None if target.starts_with('#') => &self.own_channel(id, target)?.name,
            None => return Err(no_such_nick(target)),
        };
        let user = self.crossbar.user(id);
        let (source, nick) = (user.source(), user.nick().into());
        let message = Message {
            time: Time::now(),
            nick,
            target: target.into(),
            text: text.into(),
            notice,
        };
        if text.is_empty() {
            return Err(Refusal("412", ":No text to send".into()));
        } else if buffer(head(&source, &message) + text).len() > MAX_LINE {
            return Err(too_long());
        }

        self.distribute(Some(id), source, &message, false);
        if recipient.is_some_and(|recipient| self.clients.contains_key(&recipient)) {
            self.confirm_local(id, &message);
        } else {
            self.forward(id, message);
        }
        Ok(())
    }

    /// Gives a message to its local recipients, and a channel's also to the history and the feed.
    pub(super) fn distribute(
        &mut self,
        sender: Option<UserId>,
        source: String,
        message: &Message,
        late: bool,
    ) {
        let channel = self.crossbar.channel(&Key::new(&message.target));
        let members = channel
            .into_iter()
            .flat_map(Channel::members)
            .filter(|&id| Some(id) != sender);
        let recipients = members.chain(self.crossbar.find(&message.target));
        let rendering = Rendering::new(&source, message, late);
        for client in recipients.filter_map(|id| self.clients.get(&id)) {
            client.outbox.push(rendering.for_client(client));
        }
        // Of a channel that is not known here, there is no telling whether it was private.
        let Some(channel) = channel else { return };
        if let Some(feed) = self.feed.as_mut().filter(|_| !channel.is_invite_only()) {
            feed.send(message);
        }
        self.history.push(source, message.clone());
    }

    pub(super) fn history(&self, id: UserId, name: &str, count: Option<&str>) -> Outcome {
        let name = &self.own_channel(id, name)?.name;
        let count = count.map_or(Ok(DEFAULT_HISTORY), str::parse);
        let count =
            count.map_err(|_| Refusal("461", "HISTORY :Use HISTORY #channel [count]".into()))?;

        // Asking must not be what gets a client dropped as too slow.
        let client = &self.clients[&id];
        let mut room = client.outbox.room() / 2;
        let key = Key::new(name);
        let lines: Vec<_> = (self.history.newest_first(&key).take(count))
            .map(|record| Rendering::new(&record.source, &record.message, true).for_client(client))
            .map_while(|line| {
                room = room.checked_sub(line.len())?;
                Some(line)
            })
            .collect();
        let count = lines.len();
        lines
            .into_iter()
            .rev()
            .for_each(|line| client.outbox.push(line));
        self.reply(
            id,
            "NOTICE",
            format_args!(":End of the history of {name} (messages: {count})"),
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::IoSlice;
    use std::rc::Rc;

    use super::*;
    use crate::history::History;
    use crate::outbox::Outbox;

    #[test]
    fn all_recipients_share_one_buffer() {
        let mut hub = Hub::new("relay".into(), History::new(0), None, None);
        let outboxes = [(); 4].map(|()| Rc::new(Outbox::new(1 << 16)));
        let mut speaker = None;
        for (number, outbox) in outboxes.iter().enumerate() {
            let id = *speaker.insert(hub.connect(outbox.clone()));
            let capability = if number == 0 {
                "CAP REQ server-time"
            } else {
                "PONG"
            };
            for line in [
                &format!("NICK n{number}"),
                "USER u 0 * u",
                capability,
                "JOIN #c",
            ] {
                hub.receive(id, Ok(line.into()));
            }
        }
        hub.receive(speaker.unwrap(), Ok("PRIVMSG #c :hello".into()));

        let end_of_message = |outbox: &Rc<Outbox>| {
            let mut end = None;
            let note_last = |slices: &[IoSlice]| {
                let last = slices
                    .last()
                    .filter(|last| last.ends_with(b"PRIVMSG #c :hello\r\n"));
                end = last.map(|last| last.as_ptr_range().end);
                Ok(slices.iter().map(|slice| slice.len()).sum())
            };
            outbox.flush(note_last).unwrap();
            end
        };
        let ends = outboxes.each_ref().map(end_of_message);
        assert!(ends[0].is_some());
        assert_eq!(ends, [ends[0], ends[0], ends[0], None]);
    }

    #[test]
    fn a_time_stamp_spoils_neither_an_action_nor_a_full_line() {
        let stamp = |text| stamped("h :", Time::default(), text);
        assert_eq!(
            stamp("\x01ACTION waves\x01").unwrap(),
            "h :\x01ACTION [1970-01-01T00:00:00Z] waves\x01\r\n"
        );
        assert_eq!(stamp("\x01VERSION\x01"), None);
        let full = "x".repeat(500);
        assert_eq!(
            stamp(&full).unwrap(),
            format!("h :[1970-01-01T00:00:00Z]\r\nh :{full}\r\n")
        );
    }
}
