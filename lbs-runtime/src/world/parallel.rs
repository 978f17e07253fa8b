//! Vector instructions and threads. Neither ever changes a result.

use fearless_simd::Level;

/// Work on fewer rows than this stays on the calling thread.
pub(super) const SHARED_FROM: usize = 1 << 15;

/// The instruction set of the kernels: by default the best that this machine has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors(pub Level);

impl Default for Vectors {
    fn default() -> Self {
        Self(Level::new())
    }
}

impl Vectors {
    /// Every instruction set that this machine can run, the most portable first.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        let mut levels = vec![Level::baseline()];
        #[cfg(test)]
        levels.insert(0, Level::fallback());
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        {
            levels.extend(best.as_sse4_2().map(Level::Sse4_2));
            levels.extend(best.as_avx2().map(Level::Avx2));
        }
        levels.push(best);
        levels.into_iter().map(Self).collect()
    }
}

/// Does independent tasks, on the current pool's threads if they cover enough `rows`.
pub(super) fn each<T: Send>(rows: usize, tasks: impl Iterator<Item = T>, work: impl Fn(T) + Sync) {
    #[cfg(feature = "rayon")]
    if rows >= SHARED_FROM && rayon::current_num_threads() > 1 {
        // Each thread takes the next task when it is free, which evens out their loads.
        let queue = std::sync::Mutex::new(tasks.collect::<Vec<_>>().into_iter());
        let drain = || {
            while let Some(task) = queue.lock().ok().and_then(|mut queue| queue.next()) {
                work(task);
            }
        };
        return rayon::in_place_scope(|scope| {
            for _ in 1..rayon::current_num_threads() {
                scope.spawn(|_| drain());
            }
            drain();
        });
    }
    let _ = rows;
    tasks.for_each(work);
}
