//! How slow a client may be, in sending and in reading.

use std::io::{self, IoSlice};
use std::num::NonZeroUsize;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Instant, Sleep, sleep_until};

/// A transfer may fall `timeout` behind `min_rate`. A limit on pauses alone would let a client
/// hold its memory for ever, a byte at a time; a limit on the total would cut off large uploads.
#[derive(Clone, Copy)]
pub(crate) struct Timeouts {
    pub timeout: Duration,
    /// Bytes a second.
    pub min_rate: NonZeroUsize,
}

impl Timeouts {
    /// The deadline of a transfer that starts now.
    pub(super) fn deadline(self) -> Instant {
        Instant::now() + self.timeout
    }

    /// The deadline once `bytes` more have moved. Speed earns no credit for later pauses.
    pub(super) fn extend(self, deadline: Instant, bytes: usize) -> Instant {
        let earned = Duration::from_secs_f64(bytes as f64 / self.min_rate.get() as f64);
        self.deadline().min(deadline + earned)
    }
}

/// A stream whose writes fail when the other end reads too slowly.
pub(super) struct Paced<S> {
    stream: S,
    timeouts: Timeouts,
    /// Runs from the first write that has to wait until the next flush.
    timer: Option<Pin<Box<Sleep>>>,
}

impl<S> Paced<S> {
    pub fn new(stream: S, timeouts: Timeouts) -> Self {
        Self {
            stream,
            timeouts,
            timer: None,
        }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Paced<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Paced<S> {
    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let timeouts = self.timeouts;
        let Poll::Ready(written) = Pin::new(&mut self.stream).poll_write_vectored(cx, slices)?
        else {
            let start = || Box::pin(sleep_until(timeouts.deadline()));
            ready!(self.timer.get_or_insert_with(start).as_mut().poll(cx));
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        };
        if let Some(timer) = &mut self.timer {
            let deadline = timeouts.extend(timer.deadline(), written);
            timer.as_mut().reset(deadline);
        }
        Poll::Ready(Ok(written))
    }

    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(bytes)])
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.timer = None;
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_earn_time_but_no_more_than_the_timeout() {
        let timeouts = Timeouts {
            timeout: Duration::from_secs(30),
            min_rate: NonZeroUsize::new(1000).unwrap(),
        };
        let due = Instant::now();
        assert_eq!(timeouts.extend(due, 500) - due, Duration::from_millis(500));
        assert!(timeouts.extend(due, 1 << 30) <= timeouts.deadline());
    }
}
