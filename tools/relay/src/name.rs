//! The names of users, channels and relays.

pub const MAX_NICK: usize = 30;
pub const MAX_CHANNEL: usize = 50;
const MAX_RELAY: usize = 30;

/// A name without its case. In IRC, `[]\~` are the capitals of `{}|^`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(String);

impl Key {
    pub fn new(name: &str) -> Self {
        let fold = |character: char| match character {
            '[' => '{',
            ']' => '}',
            '\\' => '|',
            '~' => '^',
            _ => character.to_ascii_lowercase(),
        };
        Self(name.chars().map(fold).collect())
    }
}

pub fn is_nick(name: &str) -> bool {
    let may_begin =
        |character: char| character.is_ascii_alphabetic() || "[]\\`_^{|}".contains(character);
    name.len() <= MAX_NICK
        && name.starts_with(may_begin)
        && name
            .chars()
            .all(|character| may_begin(character) || matches!(character, '0'..='9' | '-'))
}

pub fn is_channel(name: &str) -> bool {
    name.len() <= MAX_CHANNEL
        && name.starts_with('#')
        && !name.contains(|character: char| character.is_control() || " ,".contains(character))
}

pub fn is_relay(name: &str) -> bool {
    (1..=MAX_RELAY).contains(&name.len())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte))
}
