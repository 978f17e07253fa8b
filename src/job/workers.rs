//! The threads of a job.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::lock;
use super::queue::{Offer, Queue};
use super::task::Context;
use crate::error::{JobError, JobErrorKind};

/// How often the workers show where they stand, and the job looks for a request to stop.
const PULSE: Duration = Duration::from_millis(100);

/// One pool for each run that can be in hand at once. Threads beyond the runs serve inside them.
pub(super) struct WorkerPool {
    pools: Vec<ThreadPool>,
}

/// A stretch of work, at whose end every task is back in the queue.
struct WorkPeriod<'a, 'job> {
    context: &'a Context<'job>,
    queue: &'a Mutex<Queue<'job>>,
    changed: Condvar,
    pulses: AtomicU64,
    over: AtomicBool,
}

impl WorkerPool {
    pub fn new(threads: usize, runs: u64) -> Result<Self, JobError> {
        let workers = runs.clamp(1, threads as u64) as usize;
        let pool = |worker| {
            let share = threads / workers + usize::from(worker < threads % workers);
            ThreadPoolBuilder::new().num_threads(share).stack_size(8 << 20).build()
        };
        let pools = (0..workers).map(pool).collect::<Result<_, _>>().map_err(|error| {
            JobError::new(JobErrorKind::System, format!("cannot start {threads} threads: {error}"))
        })?;
        Ok(Self { pools })
    }

    pub fn workers(&self) -> usize {
        self.pools.len()
    }

    /// Works until there is nothing left, the time is up or `go_on`, which is called at every pulse,
    /// says no.
    pub fn work<'job>(
        &self,
        context: &Context<'job>,
        queue: &Mutex<Queue<'job>>,
        length: Duration,
        go_on: &mut dyn FnMut() -> bool,
    ) {
        let (changed, pulses, over) = (Condvar::new(), AtomicU64::new(0), AtomicBool::new(false));
        let period = WorkPeriod { context, queue, changed, pulses, over };
        let start = Instant::now();
        // Nothing is sent: the channel closes when the last worker leaves.
        let (present, absent) = mpsc::channel::<()>();
        let mut supervise = || {
            let wait = || PULSE.min(length.saturating_sub(start.elapsed()));
            while absent.recv_timeout(wait()) == Err(RecvTimeoutError::Timeout) {
                if start.elapsed() >= length || !go_on() {
                    break;
                }
                period.pulses.fetch_add(1, Relaxed);
            }
            period.end();
        };
        Self::spawn(&self.pools, &period, present, &mut supervise);
    }

    /// Starts a worker in each pool, calls `meanwhile`, and waits for them all.
    fn spawn(
        pools: &[ThreadPool],
        period: &WorkPeriod<'_, '_>,
        present: mpsc::Sender<()>,
        meanwhile: &mut dyn FnMut(),
    ) {
        let Some((pool, others)) = pools.split_first() else {
            drop(present);
            return meanwhile();
        };
        pool.in_place_scope(|scope| {
            let mine = present.clone();
            scope.spawn(move |_| {
                let _present = (mine, EndOnPanic(period));
                period.serve();
            });
            Self::spawn(others, period, present, meanwhile);
        });
    }
}

impl WorkPeriod<'_, '_> {
    /// Does at least one slice of work, so that a job gets on however short its periods are.
    fn serve(&self) {
        let mut queue = lock(self.queue);
        loop {
            match queue.offer() {
                Offer::Work(mut task) => {
                    drop(queue);
                    let (start, seen) = (Instant::now(), self.pulses.load(Relaxed));
                    let pause = || self.pulses.load(Relaxed) != seen || self.over.load(Relaxed);
                    task.work(self.context, &pause);
                    let seconds = start.elapsed().as_secs_f64();
                    queue = lock(self.queue);
                    queue.put_back(*task, seconds);
                    self.changed.notify_all();
                }
                Offer::Wait if !self.over.load(Relaxed) => {
                    queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
                }
                Offer::Wait | Offer::Nothing => return,
            }
            if self.over.load(Relaxed) {
                return;
            }
        }
    }

    fn end(&self) {
        self.over.store(true, Relaxed);
        let _queue = lock(self.queue);
        self.changed.notify_all();
    }
}

/// An `extern fn` may panic. The others must not wait for ever for that worker's run.
struct EndOnPanic<'a, 'b, 'job>(&'a WorkPeriod<'b, 'job>);

impl Drop for EndOnPanic<'_, '_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.end();
        }
    }
}
