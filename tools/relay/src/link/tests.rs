//! Two ends of a link, on a simulated clock and a simulated line.

use std::time::{Duration, Instant};

use iccpack::codec::text::{self, Decoder};
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::event::Event;
use crate::wire::{self, Seal};

enum Stage {
    Greeting(Handshake),
    Linked(Session),
}

struct End {
    name: &'static str,
    secret: &'static [u8],
    ledger: Ledger<usize>,
    stage: Stage,
    decoder: Decoder,
    heard: Vec<String>,
    confirmed: Vec<usize>,
}

impl End {
    fn new(name: &'static str, secret: &'static [u8], nonce: u128) -> Self {
        let ledger = Ledger::new();
        let stage = Stage::Greeting(Handshake::new(Seal::for_link(secret), name, &ledger, nonce));
        let (heard, confirmed) = Default::default();
        Self {
            name,
            secret,
            ledger,
            stage,
            decoder: wire::decoder(),
            heard,
            confirmed,
        }
    }

    fn reconnect(&mut self, nonce: u128) {
        let secret = Seal::for_link(self.secret);
        self.stage = Stage::Greeting(Handshake::new(secret, self.name, &self.ledger, nonce));
        self.decoder = wire::decoder();
    }

    fn say(&mut self, number: usize, now: Instant) {
        self.ledger
            .push(&Event::Arrive(format!("n{number}")), Some(number), now);
    }

    fn transmit(&mut self, now: Instant) -> Vec<u8> {
        match &mut self.stage {
            Stage::Greeting(handshake) => handshake.greeting(),
            Stage::Linked(session) => session.transmit(&self.ledger, now),
        }
    }

    fn receive(&mut self, bytes: &[u8], now: Instant) {
        for message in self.decoder.push(bytes).into_iter().flatten() {
            if let Stage::Greeting(handshake) = &mut self.stage
                && let Some((peer, session)) = handshake.receive(&message, now).unwrap()
            {
                if let Some(pairing) = peer.new_pairing {
                    self.ledger.pair(pairing, &[], now);
                }
                self.stage = Stage::Linked(session);
            }
            if let Stage::Linked(session) = &mut self.stage {
                match session.receive(&message, &mut self.ledger, now) {
                    Some(Arrival::Event { text, .. }) => self.heard.push(text.into()),
                    Some(Arrival::Confirmed(notes)) => self.confirmed.extend(notes),
                    None => {}
                }
            }
        }
    }
}

fn pair() -> [End; 2] {
    [
        End::new("north", b"secret", 1),
        End::new("south", b"secret", 2),
    ]
}

/// Lets a tenth of a second pass. Gives what each end sent, before `damage` was done to it.
fn step(
    ends: &mut [End; 2],
    now: &mut Instant,
    damage: impl Fn(usize, &mut Vec<u8>),
) -> [Vec<u8>; 2] {
    *now += Duration::from_millis(100);
    let sent = ends.each_mut().map(|end| end.transmit(*now));
    for (side, mut bytes) in sent.clone().into_iter().enumerate() {
        damage(side, &mut bytes);
        ends[1 - side].receive(&bytes, *now);
    }
    sent
}

/// Runs a sound line for five seconds, and gives what the first end sent.
fn settle(ends: &mut [End; 2], now: &mut Instant) -> Vec<u8> {
    (0..50)
        .flat_map(|_| step(ends, now, |_, _| {})[0].clone())
        .collect()
}

#[test]
fn nothing_passes_without_the_secret() {
    let (mut ends, mut now) = (pair(), Instant::now());
    ends[1] = End::new("south", b"a guess", 2);
    ends[0].say(0, now);
    settle(&mut ends, &mut now);
    assert!(
        ends.iter()
            .all(|end| matches!(end.stage, Stage::Greeting(_)))
    );
}

#[test]
fn version_2_of_text_goes_only_to_a_peer_that_says_it_reads_it() {
    let words = "привет".repeat(20);
    let size_after = |proof: &str| {
        let (seal, now) = (Seal::for_link(b"secret"), Instant::now());
        let mut session = Session::new(seal.clone(), seal.clone(), now);
        let mut ledger = Ledger::<usize>::new();
        for line in [proof, "sa a a b a"] {
            let message = text::decode(&seal.close(line), 100).unwrap();
            session.receive(&message, &mut ledger, now);
        }
        session.transmit(&ledger, now);
        ledger.push(&Event::Arrive(words.clone()), None, now);
        session.transmit(&ledger, now).len()
    };
    // The first release proves itself with a bare `r`.
    assert_eq!(
        size_after("r"),
        Seal::for_link(b"secret")
            .close(&format!("ea a{words}"))
            .len()
    );
    assert!(size_after("rc") < words.len() / 2);
    assert_eq!(size_after("rd"), size_after("rc"));
}

#[test]
fn a_recorded_connection_cannot_be_played_again() {
    let (mut ends, mut now) = (pair(), Instant::now());
    ends[0].say(0, now);
    let recording = settle(&mut ends, &mut now);
    assert_eq!(ends[1].heard, ["an0"]);

    let mut restarted = End::new("south", b"secret", 3);
    restarted.receive(&recording, now);
    assert!(matches!(restarted.stage, Stage::Greeting(_)));
}

#[test]
fn a_restarted_peer_gets_what_was_still_waiting() {
    let (mut ends, mut now) = (pair(), Instant::now());
    ends[0].say(0, now);
    settle(&mut ends, &mut now);
    ends[0].say(1, now);
    ends[0].reconnect(3);
    ends[1] = End::new("south", b"secret", 4);
    ends[1].say(2, now);
    settle(&mut ends, &mut now);
    assert_eq!([&ends[0].heard[..], &ends[1].heard], [["an2"], ["an1"]]);
}

#[test]
fn a_lost_confirmation_is_made_good_promptly() {
    let (mut ends, mut now) = (pair(), Instant::now());
    settle(&mut ends, &mut now);
    ends[0].say(0, now);
    for _ in 0..6 {
        step(&mut ends, &mut now, |side, bytes| {
            bytes.retain(|_| side == 0)
        });
    }
    (0..15).for_each(|_| _ = step(&mut ends, &mut now, |_, _| {}));
    assert_eq!(ends[0].confirmed, [0]);
}

#[test]
fn a_lost_first_status_is_made_good_promptly() {
    let (mut ends, mut now) = (pair(), Instant::now());
    ends[0].say(0, now);
    (0..2).for_each(|_| _ = step(&mut ends, &mut now, |_, _| {}));
    for _ in 0..6 {
        step(&mut ends, &mut now, |side, bytes| {
            bytes.retain(|_| side == 0)
        });
    }
    (0..15).for_each(|_| _ = step(&mut ends, &mut now, |_, _| {}));
    assert_eq!(ends[1].heard, ["an0"]);
}

#[test]
fn a_silent_line_is_given_up_and_an_idle_one_is_not() {
    let (mut ends, mut now) = (pair(), Instant::now());
    let is_dead =
        |end: &End, now| matches!(&end.stage, Stage::Linked(session) if session.is_dead(now));
    (0..20).for_each(|_| _ = settle(&mut ends, &mut now));
    assert!(!is_dead(&ends[0], now));
    assert!(is_dead(&ends[0], now + Duration::from_secs(45)));
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn events_arrive_in_order_and_once_whatever_is_lost(
        script in vec((0..6_usize, 0..8_usize, 0..80_usize, 1..200_usize), 0..60),
    ) {
        let (mut ends, mut now) = (pair(), Instant::now());
        let mut said = 0;
        for (turn, (count, mishap, start, length)) in script.into_iter().enumerate() {
            for number in said..said + count {
                ends.iter_mut().for_each(|end| end.say(number, now));
            }
            said += count;
            // Mishaps 0 and 1 lose bytes from that side, 2 from both, and 3 then cuts the line.
            step(&mut ends, &mut now, |side, bytes| {
                if [side, 2, 3].contains(&mishap) {
                    bytes.drain(start.min(bytes.len())..(start + length).min(bytes.len()));
                }
            });
            if mishap == 3 {
                ends[0].reconnect((turn as u128 + 1) << 8);
                ends[1].reconnect((turn as u128 + 1) << 16);
            }
        }
        settle(&mut ends, &mut now);
        for end in ends {
            prop_assert_eq!(end.heard, Vec::from_iter((0..said).map(|number| format!("an{number}"))));
            prop_assert_eq!(end.confirmed, Vec::from_iter(0..said));
            prop_assert_eq!(end.ledger.bytes(), 0);
        }
    }
}
