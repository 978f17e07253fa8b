//! Threads, which never change a result.

use super::thresholds::Thresholds;

/// Does independent tasks, on the current pool's threads if they cover enough `rows`.
pub(crate) fn each<T: Send>(
    thresholds: &Thresholds,
    rows: usize,
    tasks: impl Iterator<Item = T>,
    work: impl Fn(T) + Sync,
) {
    #[cfg(feature = "rayon")]
    if rows >= thresholds.parallel_rows && rayon::current_num_threads() > 1 {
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
    let _ = (thresholds, rows);
    tasks.for_each(work);
}
