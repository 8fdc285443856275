//! A sorted set of offsets that stays small when they are evenly spaced.

/// The offsets at which one value matches another.
///
/// A table of zeros overlaps another at every offset, but the overlaps of two strings always form
/// logarithmically many arithmetic progressions, and those are what is stored.
#[derive(Debug, Default)]
pub(super) struct Shifts(Vec<Progression>);

#[derive(Debug)]
struct Progression {
    first: usize,
    last: usize,
    step: usize,
}

impl FromIterator<usize> for Shifts {
    fn from_iter<I: IntoIterator<Item = usize>>(rising: I) -> Self {
        let mut shifts = Self::default();
        rising.into_iter().for_each(|shift| shifts.push(shift));
        shifts
    }
}

impl Shifts {
    /// Adds a shift, which is greater than all before it.
    fn push(&mut self, shift: usize) {
        match self.0.last_mut() {
            Some(run) if run.first == run.last || run.last + run.step == shift => {
                run.step = shift - run.last;
                run.last = shift;
            }
            _ => self.0.push(Progression {
                first: shift,
                last: shift,
                step: 1,
            }),
        }
    }

    /// The least shift that is at least `bound`.
    pub(super) fn at_least(&self, bound: usize) -> Option<usize> {
        let run = self.0.get(self.0.partition_point(|run| run.last < bound))?;
        Some(run.first + bound.saturating_sub(run.first).next_multiple_of(run.step))
    }

    /// The greatest shift that is at most `bound`.
    pub(super) fn at_most(&self, bound: usize) -> Option<usize> {
        let run = self.0[..self.0.partition_point(|run| run.first <= bound)].last()?;
        Some(run.last.min(bound - (bound - run.first) % run.step))
    }
}
