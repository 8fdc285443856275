//! Keeps computation off the async threads, and bounds the queue for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::task::{AbortHandle, spawn_blocking};
use tokio::time::timeout;

use super::problem::Problem;

/// The door to the runtime's blocking pool, whose size bounds the work that runs at once.
pub(super) struct Workers {
    /// One for each job that is running or waiting.
    places: Arc<Semaphore>,
    capacity: usize,
    longest_wait: Duration,
}

/// Keeps a job from starting once nobody waits for its result. One that has started runs on.
struct Withdraw(AbortHandle);

impl Drop for Withdraw {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Workers {
    pub fn new(capacity: usize, longest_wait: Duration) -> Self {
        Self {
            places: Arc::new(Semaphore::new(capacity)),
            capacity,
            longest_wait,
        }
    }

    /// How many jobs are running or waiting.
    pub fn jobs(&self) -> usize {
        self.capacity - self.places.available_permits()
    }

    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let place = Arc::clone(&self.places).try_acquire_owned();
        let place = place.map_err(|_| Problem::Busy)?;
        let started = Arc::new(AtomicBool::new(false));
        let has_started = Arc::clone(&started);
        let mut job = spawn_blocking(move || {
            let _place = place;
            started.store(true, Relaxed);
            work()
        });
        let _withdraw = Withdraw(job.abort_handle());
        let finished = match timeout(self.longest_wait, &mut job).await {
            Ok(finished) => finished,
            Err(_) if has_started.load(Relaxed) => job.await,
            Err(_) => return Err(Problem::Busy),
        };
        finished.unwrap_or(Err(Problem::Internal))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use tokio::sync::oneshot;

    use super::*;

    fn on_one_thread(test: impl Future<Output = ()>) {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.max_blocking_threads(1).enable_time().build();
        runtime.unwrap().block_on(test);
    }

    /// What a second job gets while the only thread is taken.
    async fn behind_a_running_job(workers: &Workers) -> Result<(), Problem> {
        let (started, has_started) = oneshot::channel();
        let (release, released) = mpsc::channel();
        let first = workers.run(move || Ok((started.send(()), released.recv())));
        let second = async {
            has_started.await.unwrap();
            let result = workers.run(|| Ok(())).await;
            release.send(()).unwrap();
            result
        };
        let (first, second) = tokio::join!(first, second);
        assert!(first.is_ok(), "a job that has started may take its time");
        second
    }

    #[test]
    fn a_full_queue_turns_jobs_away() {
        on_one_thread(async {
            let workers = Workers::new(1, Duration::from_secs(3600));
            let second = behind_a_running_job(&workers).await;
            assert!(matches!(second, Err(Problem::Busy)));
            assert_eq!(workers.jobs(), 0);
        });
    }

    #[test]
    fn a_job_waits_only_so_long() {
        on_one_thread(async {
            let workers = Workers::new(2, Duration::from_secs(2));
            let second = behind_a_running_job(&workers).await;
            assert!(matches!(second, Err(Problem::Busy)));
        });
    }

    #[test]
    fn a_panic_costs_one_request() {
        on_one_thread(async {
            let workers = Workers::new(1, Duration::from_secs(3600));
            let failed = workers.run::<()>(|| panic!("a bug")).await;
            assert!(matches!(failed, Err(Problem::Internal)));
            assert!(workers.run(|| Ok(())).await.is_ok());
        });
    }
}
