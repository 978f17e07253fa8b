//! Criterion benchmarks on one thread. The throughput is in moves, or in reactions if nothing moves.

use bioscape_benches::{CHANGES, CLIFFS, Case, WORKLOADS};
use criterion::{
    BatchSize, BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};

fn measure(criterion: &mut Criterion, group: &str, cases: &[Case], factors: &[f64]) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
    let mut group = criterion.benchmark_group(group);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for case in cases {
        for size in factors.iter().map(|factor| case.size * factor) {
            let start = (case.prepare)(size).expect("the case can be set up");
            let run = |mut prepared: Box<dyn bioscape_benches::Prepared>| {
                pool.install(|| prepared.run()).expect("the case has no fault")
            };
            group.throughput(Throughput::Elements(run(start.duplicate()).units()));
            group.bench_function(BenchmarkId::new(case.name, size), |bencher| {
                bencher.iter_batched(|| start.duplicate(), run, BatchSize::PerIteration);
            });
        }
    }
}

fn workloads(criterion: &mut Criterion) {
    measure(criterion, "workloads", WORKLOADS, &[1.0]);
}

fn cliffs(criterion: &mut Criterion) {
    measure(criterion, "cliffs", CLIFFS, &[1.0, 10.0]);
}

fn changes(criterion: &mut Criterion) {
    measure(criterion, "changes", CHANGES, &[1.0]);
}

criterion_group!(benches, workloads, changes, cliffs);
criterion_main!(benches);
