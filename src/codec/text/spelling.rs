//! Finds the fewest codes that spell a text, shifts between subsets included.

/// Long texts are spelt in blocks, which bounds the memory of the search.
const BLOCK: usize = 4096;
const MAX_STEP_CODES: usize = 7;

/// What the codes 1 to 26 stand for. The value shifts to the subset, and inside it is a space.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subset {
    Upper = 27,
    Lower = 28,
    Digits = 29,
    /// Rare characters and literals. A code page takes their place in a Unicode message, and tag
    /// numbers do in XML.
    Symbols = 30,
}

impl Subset {
    pub const ALL: [Self; 4] = [Self::Upper, Self::Lower, Self::Digits, Self::Symbols];

    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|subset| subset.code() == code)
    }

    /// The subset and code of a letter.
    pub fn of_letter(byte: u8) -> Option<(Self, u8)> {
        match byte {
            b'A'..=b'Z' => Some((Self::Upper, byte - b'A' + 1)),
            b'a'..=b'z' => Some((Self::Lower, byte - b'a' + 1)),
            _ => None,
        }
    }

    pub const fn code(self) -> u8 {
        self as u8
    }

    pub fn index(self) -> usize {
        usize::from(self.code() - Self::Upper.code())
    }

    pub fn has_letters(self) -> bool {
        matches!(self, Self::Upper | Self::Lower)
    }
}

/// The code of `byte` in a table of the codes from 1 up.
pub(crate) fn code_in(table: &[u8], byte: u8) -> Option<u8> {
    table
        .iter()
        .position(|&entry| entry == byte)
        .map(|index| index as u8 + 1)
}

/// One way to spell the next few bytes.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The subset that the codes are read in.
    subset: Subset,
    /// The subset that they leave the reader in.
    then: Subset,
    bytes: usize,
    codes: [u8; MAX_STEP_CODES],
    count: u8,
}

impl Step {
    pub fn new(subset: Subset, bytes: usize, codes: impl IntoIterator<Item = u8>) -> Self {
        let mut step = Self {
            subset,
            then: subset,
            bytes,
            codes: [0; _],
            count: 0,
        };
        for code in codes {
            step.codes[usize::from(step.count)] = code;
            step.count += 1;
        }
        step
    }

    pub fn ending_in(self, then: Subset) -> Self {
        Self { then, ..self }
    }
}

/// A meaning for the codes.
pub(crate) trait Dialect {
    /// Offers every step that begins at `text[at]`, among them one of a single byte or, in a
    /// dialect for UTF-8, a single character.
    fn steps(&self, text: &[u8], at: usize, offer: impl FnMut(Step));

    /// The subset to pass through, where no single code shifts `from` one `to` the other.
    fn detour(&self, _from: Subset, _to: Subset) -> Option<Subset> {
        None
    }

    /// Appends the codes of `text[start..]`, for a reader who is in one of the subsets `opening`.
    /// Gives the one that makes them fewest.
    fn spell(&self, text: &[u8], start: usize, opening: &[Subset], codes: &mut Vec<u8>) -> Subset {
        let mut ends: Option<(Subset, Subset)> = None;
        let boundary = |at: usize| {
            let ahead = text.iter().skip(at).take(3);
            let rest_of_character = ahead.take_while(|&&byte| byte & 0xC0 == 0x80).count();
            text.len().min(at + rest_of_character)
        };
        for block in (start..text.len()).step_by(BLOCK) {
            let start = ends.map_or(start, |_| boundary(block));
            let text = &text[..boundary(block + BLOCK)];
            let (first, steps) = match ends {
                Some((_, current)) => search(self, text, start, &[current]),
                None => search(self, text, start, opening),
            };
            let (_, current) = ends.get_or_insert((first, first));
            for step in steps {
                codes.extend(shifts(self, *current, step.subset));
                codes.extend(&step.codes[..step.count.into()]);
                *current = step.then;
            }
        }
        ends.map_or(opening[0], |(first, _)| first)
    }
}

fn shifts<D: Dialect + ?Sized>(dialect: &D, from: Subset, to: Subset) -> impl Iterator<Item = u8> {
    let last = (from != to).then_some(to);
    dialect
        .detour(from, to)
        .into_iter()
        .chain(last)
        .map(Subset::code)
}

/// The cheapest known way to reach a position in a subset.
#[derive(Clone, Copy)]
struct Route {
    cost: usize,
    /// The last step, and the subset before its shifts. None at the start.
    last: Option<(Subset, Step)>,
}

/// The shortest path through `text[start..]`, and the subset that it begins in.
fn search<D: Dialect + ?Sized>(
    dialect: &D,
    text: &[u8],
    start: usize,
    opening: &[Subset],
) -> (Subset, Vec<Step>) {
    const UNREACHED: Route = Route {
        cost: usize::MAX / 2,
        last: None,
    };
    let length = text.len() - start;
    let mut routes = vec![[UNREACHED; Subset::ALL.len()]; length + 1];
    for subset in opening {
        routes[0][subset.index()].cost = 0;
    }
    for at in 0..length {
        dialect.steps(text, start + at, |step| {
            for from in Subset::ALL {
                let price = shifts(dialect, from, step.subset).count() + usize::from(step.count);
                let cost = routes[at][from.index()].cost + price;
                let route = &mut routes[at + step.bytes][step.then.index()];
                if cost < route.cost {
                    *route = Route {
                        cost,
                        last: Some((from, step)),
                    };
                }
            }
        });
    }

    let cheapest = Subset::ALL
        .into_iter()
        .min_by_key(|subset| routes[length][subset.index()].cost);
    let (mut at, mut subset) = (length, cheapest.unwrap_or(Subset::Lower));
    let mut steps = Vec::with_capacity(length);
    while let Some((from, step)) = routes[at][subset.index()].last {
        steps.push(step);
        (at, subset) = (at - step.bytes, from);
    }
    steps.reverse();
    (subset, steps)
}
