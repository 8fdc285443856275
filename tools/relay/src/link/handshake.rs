//! Each side proves that it has the secret now, without sending it.

use std::time::Instant;

use iccpack::codec::text::HOMING;

use super::session::proof;
use super::{Ledger, Session};
use crate::name::is_relay;
use crate::wire::{Letters, Seal};

const VERSION: u64 = 1;

/// The other relay, once it has proved itself.
pub struct Peer {
    pub name: String,
    /// Set if the two share no numbering, as after either one's restart: the name for a new one.
    pub new_pairing: Option<u64>,
}

struct Hello {
    name: String,
    pairing: u64,
    nonce: u128,
}

impl Hello {
    fn text(&self) -> String {
        let [high, low] = [self.nonce >> 64, self.nonce].map(|half| Letters(half as u64));
        format!(
            "h {} {} {} {high} {low}",
            Letters(VERSION),
            self.name,
            Letters(self.pairing)
        )
    }

    fn parse(text: &str) -> Option<Self> {
        let ["h", version, name, pairing, high, low] = text.split(' ').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let nonce = u128::from(Letters::parse(high)?) << 64 | u128::from(Letters::parse(low)?);
        let hello = Self {
            name: name.into(),
            pairing: Letters::parse(pairing)?,
            nonce,
        };
        (Letters::parse(version) == Some(VERSION) && is_relay(name)).then_some(hello)
    }
}

/// The peer's hello, and the keys that follow from both.
struct Answer {
    hello: Hello,
    sending: Seal,
    receiving: Seal,
}

pub struct Handshake {
    secret: Seal,
    hello: Hello,
    answer: Option<Answer>,
}

impl Handshake {
    /// `nonce` must be random, as it keeps an old connection from being played again.
    pub fn new<Note>(secret: Seal, name: &str, ledger: &Ledger<Note>, nonce: u128) -> Self {
        let hello = Hello {
            name: name.into(),
            pairing: ledger.pairing,
            nonce,
        };
        Self {
            secret,
            hello,
            answer: None,
        }
    }

    /// Whether the peer's hello has come.
    pub fn is_answered(&self) -> bool {
        self.answer.is_some()
    }

    /// All that there is to say so far. It may be sent any number of times.
    pub fn greeting(&self) -> Vec<u8> {
        let proof = self.answer.as_ref().map(|answer| proof(&answer.sending));
        [
            HOMING.to_vec(),
            self.secret.close(&self.hello.text()),
            proof.unwrap_or_default(),
        ]
        .concat()
    }

    /// Takes a message, and gives the session if it was the peer's proof: any frame under the keys
    /// of this connection.
    pub fn receive(
        &mut self,
        message: &[u8],
        now: Instant,
    ) -> Result<Option<(Peer, Session)>, &'static str> {
        if let Some(Answer {
            hello,
            sending,
            receiving,
        }) = self
            .answer
            .take_if(|answer| answer.receiving.open(message).is_some())
        {
            let resumes = hello.pairing == self.hello.pairing && hello.pairing != 0;
            let new_pairing = (!resumes).then_some((hello.nonce ^ self.hello.nonce) as u64 | 1);
            let session = Session::new(sending, receiving, now);
            return Ok(Some((
                Peer {
                    name: hello.name,
                    new_pairing,
                },
                session,
            )));
        }
        if let Some(text) = self.secret.open(message) {
            let hello = Hello::parse(text).ok_or("the peer speaks another version of the link")?;
            // This also stops our own frames from being sent back to us.
            if hello.name == self.hello.name {
                return Err("the peer has our name: give each relay its own --name");
            }
            let own = self.hello.text();
            let sending = self.secret.for_session(&own, text);
            self.answer = Some(Answer {
                hello,
                sending,
                receiving: self.secret.for_session(text, &own),
            });
        }
        Ok(None)
    }
}
