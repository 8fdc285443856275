//! Hands tasks to the threads, and their records to the caller in the order of the tasks.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::tasks::{Job, Task, Tasks};
use super::{Record, interrupt};

/// How far the threads may run ahead of the oldest unfinished file. This bounds both the records
/// that wait for their turn and the files that are set aside.
const WINDOW: u64 = 4096;
/// How long a profile that another thread is working on is left alone.
const RETRY_AFTER: Duration = Duration::from_millis(10);

/// Takes each record. An error stops the run.
pub(crate) type Sink<'a> = dyn FnMut(Record) -> io::Result<()> + Send + 'a;

/// A job with its place in the order.
pub(super) struct Turn {
    pub number: u64,
    pub job: Job,
    /// There is nothing else to do, so waiting for another thread costs nothing.
    pub may_wait: bool,
}

pub(super) struct Queue<'a> {
    state: Mutex<State<'a>>,
    moved: Condvar,
}

struct State<'a> {
    /// `None` once it has run out.
    tasks: Option<Tasks<'a>>,
    issued: u64,
    reported: u64,
    aside: VecDeque<Turn>,
    retry_at: Instant,
    early: BTreeMap<u64, Record>,
    sink: &'a mut Sink<'a>,
    sink_error: Option<io::Error>,
    sleepers: usize,
}

impl<'a> Queue<'a> {
    pub fn new(tasks: Tasks<'a>, sink: &'a mut Sink<'a>) -> Self {
        let state = State {
            tasks: Some(tasks),
            issued: 0,
            reported: 0,
            aside: VecDeque::new(),
            retry_at: Instant::now(),
            early: BTreeMap::new(),
            sink,
            sink_error: None,
            sleepers: 0,
        };
        Self {
            state: Mutex::new(state),
            moved: Condvar::new(),
        }
    }

    /// The next job, if there is one right now.
    pub fn try_take(&self) -> Option<Turn> {
        let mut state = self.lock();
        let turn = state.take();
        self.wake(&state);
        turn
    }

    /// The next job, or `None` at the end. The caller must hold no unreported turn.
    pub fn take(&self) -> Option<Turn> {
        let mut state = self.lock();
        loop {
            let turn = state.take();
            if turn.is_some() || state.tasks.is_none() || state.is_stopped() {
                self.wake(&state);
                return turn;
            }
            state.sleepers += 1;
            state = self
                .moved
                .wait(state)
                .unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
        }
    }

    /// Takes back a job whose profile another thread is working on.
    pub fn set_aside(&self, turn: Turn) {
        let mut state = self.lock();
        state.retry_at = Instant::now() + RETRY_AFTER;
        state.aside.push_back(turn);
    }

    pub fn report(&self, number: u64, record: Record) {
        let mut state = self.lock();
        state.report(number, record);
        self.wake(&state);
    }

    /// Ends the run, as an error from the sink would.
    pub fn stop(&self, error: io::Error) {
        self.lock().sink_error.get_or_insert(error);
    }

    /// Passes on the records that an interruption left behind a gap.
    pub fn finish(self) -> io::Result<()> {
        let mut state = self
            .state
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        while let Some((_, record)) = state.early.pop_first() {
            state.deliver(record);
        }
        state.sink_error.map_or(Ok(()), Err)
    }

    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notifying is a system call even when nobody listens.
    fn wake(&self, state: &State<'_>) {
        if state.sleepers > 0 {
            self.moved.notify_all();
        }
    }
}

impl State<'_> {
    fn is_stopped(&self) -> bool {
        self.sink_error.is_some() || interrupt::requested()
    }

    fn take(&mut self) -> Option<Turn> {
        if self.is_stopped() {
            return None;
        }
        if !self.aside.is_empty() && Instant::now() >= self.retry_at {
            return self.aside.pop_front();
        }
        self.take_new().or_else(|| {
            let turn = self.aside.pop_front()?;
            Some(Turn {
                may_wait: true,
                ..turn
            })
        })
    }

    fn take_new(&mut self) -> Option<Turn> {
        while self.issued < self.reported + WINDOW && !self.is_stopped() {
            let Some(task) = self.tasks.as_mut()?.next() else {
                self.tasks = None;
                break;
            };
            let number = self.issued;
            self.issued += 1;
            match task {
                Task::File(job) => {
                    return Some(Turn {
                        number,
                        job,
                        may_wait: false,
                    });
                }
                Task::Done(record) => self.report(number, record),
            }
        }
        None
    }

    fn report(&mut self, number: u64, record: Record) {
        self.early.insert(number, record);
        while let Some(record) = self.early.remove(&self.reported) {
            self.reported += 1;
            self.deliver(record);
        }
    }

    fn deliver(&mut self, record: Record) {
        if self.sink_error.is_none() {
            self.sink_error = (self.sink)(record).err();
        }
    }
}
