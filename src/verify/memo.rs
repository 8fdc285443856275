//! Remembers results by colour, in fixed memory: images repeat their colours a great deal.

/// About what a processor's last cache holds. A larger table would hit more often, but slower.
const MOST_SLOTS: u64 = 1 << 18;

/// A table with one place for each key, where a newer key takes an older one's place.
pub(super) struct Memo<K, V> {
    slots: Vec<Option<(K, V)>>,
    shift: u32,
}

pub(super) trait Key: Copy + Eq {
    /// Mixes all of the key into the high bits.
    fn mix(self) -> u64;
}

impl Key for [u16; 4] {
    fn mix(self) -> u64 {
        let packed = self
            .iter()
            .fold(0, |bits, &part| bits << 16 | u64::from(part));
        // 2⁶⁴ divided by the golden ratio.
        (packed ^ packed >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }
}

impl<K: Key> Key for [K; 2] {
    fn mix(self) -> u64 {
        self[0].mix() ^ self[1].mix().rotate_left(21)
    }
}

impl<K: Key, V: Copy + Default> Memo<K, V> {
    /// A table for up to `lookups` keys.
    pub fn new(lookups: u64) -> Self {
        let slots = lookups.clamp(2, MOST_SLOTS).next_power_of_two();
        Self {
            slots: vec![None; slots as usize],
            shift: u64::BITS - slots.ilog2(),
        }
    }

    /// The value of each key. Those that are not remembered go to `compute`, all in one call.
    pub fn get(&mut self, keys: &[K], compute: impl FnOnce(&[K]) -> Vec<V>) -> Vec<V> {
        let shift = self.shift;
        let slot = |key: K| (key.mix() >> shift) as usize;
        let mut values = vec![V::default(); keys.len()];
        let (mut missing, mut waiting) = (Vec::new(), Vec::new());
        for (at, &key) in keys.iter().enumerate() {
            match self.slots[slot(key)] {
                Some((known, value)) if known == key => values[at] = value,
                _ => {
                    if missing.last() != Some(&key) {
                        missing.push(key);
                    }
                    waiting.push((at, missing.len() - 1));
                }
            }
        }
        let computed = compute(&missing);
        for (at, answer) in waiting {
            values[at] = computed[answer];
        }
        for (key, value) in missing.into_iter().zip(computed) {
            self.slots[slot(key)] = Some((key, value));
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn firsts(keys: &[[u16; 4]]) -> Vec<u16> {
        keys.iter().map(|key| key[0]).collect()
    }

    #[test]
    fn keys_that_share_a_place_keep_their_own_values() {
        let keys = Vec::from_iter((0..200).map(|n| [n / 2 % 37, 0, 0, 0]));
        let mut memo = Memo::new(4);
        for _ in 0..2 {
            assert_eq!(memo.get(&keys, firsts), firsts(&keys));
        }
    }

    #[test]
    fn a_known_key_is_not_computed_again() {
        let mut memo = Memo::new(100);
        memo.get(&[[7; 4]], firsts);
        let values = memo.get(&[[7; 4], [9; 4], [9; 4]], |missing| {
            assert_eq!(missing, [[9; 4]]);
            firsts(missing)
        });
        assert_eq!(values, [7, 9, 9]);
    }
}
