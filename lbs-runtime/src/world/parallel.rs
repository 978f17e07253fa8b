//! Threads, which never change a result.

/// Work on fewer rows than this stays on the calling thread.
pub(super) const SHARED_FROM: usize = 1 << 15;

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
