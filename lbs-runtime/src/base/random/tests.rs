//! The distributions against their closed forms.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::{Directions, Stream, Ziggurat, run_seed};
use crate::base::lanes::BATCH;
use crate::base::vectors::vectorised;

/// Pearson's test that values are uniform in [0, 1), at five standard deviations.
fn assert_uniform(values: impl Iterator<Item = f64>, bins: usize) {
    let mut counts = vec![0.0; bins];
    values.for_each(|value| counts[((value * bins as f64) as usize).min(bins - 1)] += 1.0);
    let expected = counts.iter().sum::<f64>() / bins as f64;
    let chi_squared: f64 = counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
    let freedom = (bins - 1) as f64;
    assert!(
        (chi_squared - freedom).abs() < 5.0 * (2.0 * freedom).sqrt(),
        "{chi_squared} of {freedom}"
    );
}

/// Cells of equal area on the sphere, with each axis in turn as the pole.
fn assert_isotropic(directions: &[DVec3]) {
    assert!(directions.iter().all(|direction| (direction.length() - 1.0).abs() < 1e-13));
    for pole in 0..3 {
        let cell = |direction: &DVec3| {
            let angle = direction[(pole + 1) % 3].atan2(direction[(pole + 2) % 3]);
            (((direction[pole] + 1.0) * 16.0).floor() + (angle + PI) / TAU) / 32.0
        };
        assert_uniform(directions.iter().map(cell), 1024);
    }
}

#[test]
fn waiting_times_are_exponential_into_the_tail() {
    let mut stream = Stream::new(1);
    let times: Vec<_> = (0..4_000_000).map(|_| Ziggurat::get().draw(&mut stream)).collect();
    assert_uniform(times.iter().map(|time| (-time).exp()), 2000);
    assert_uniform(times.iter().filter(|&&time| time > 6.0).map(|time| (6.0 - time).exp()), 50);
}

#[test]
fn single_directions_are_isotropic() {
    let mut stream = Stream::new(2);
    assert_isotropic(&(0..500_000).map(|_| stream.direction()).collect::<Vec<_>>());
}

#[test]
fn batches_are_isotropic_and_uncorrelated() {
    let mut all = Vec::new();
    for seed in 0..2000 {
        let mut directions = Directions::new(seed);
        for _ in 0..8 {
            vectorised!(Default::default(), |simd| directions.refill(simd));
            all.extend(
                (0..BATCH)
                    .map(|lane| directions.get(lane))
                    .map(|(rough, factor)| DVec3::from(rough) * factor),
            );
        }
    }
    assert_isotropic(&all);
    // The cosine between two independent directions is uniform.
    for lag in [1, 2, 16, BATCH, 8 * BATCH] {
        assert_uniform(all.iter().zip(&all[lag..]).map(|(a, b)| 0.5 + 0.5 * a.dot(*b)), 200);
    }
}

#[test]
fn jobs_with_neighbouring_seeds_share_no_run() {
    let seeds = (0..100).flat_map(|seed| (0..100).map(move |index| run_seed(seed, index)));
    assert_eq!(seeds.collect::<std::collections::HashSet<_>>().len(), 10_000);
}
