//! A world of a few dozen entities takes most methods when the thresholds are lowered, and has the same
//! distribution as with none of them.

use std::collections::BTreeSet;

use bioscape::__private::{Method, Thresholds, Ticketing, audit, with_thresholds};
use bioscape::{Ensemble, Options, Simulation, bioscape};

use crate::{TOLERANCE, mean, row};

bioscape! {
    mod model;
    val Box = cube(5) @ <0, 0, 0>
    directive periodic Box
    directive tick 0.1
    directive allow "tick-dependent"
    let A(c: chan())@Box,0.5,sphere(0.2) = do mov.A(c) or !c; (A(c) | Met()) or delay@0.5; A(c)_any
    and B(c: chan())@Box,0.5,sphere(0.2) = do mov.B(c) or ?c; B(c) or delay@0.5; Post(c)
    and Post(c: chan())@Box,_,sphere(0.2),1 = do ?c; Post(c)_(fst(this), 1) or delay@1; B(c)
        or delay@20; Post(c)_((this, 0), 2)
    and Met() = delay@0.1
    and Dot(age: fl)@Box,1,_ = do mov.(if age < 9 then Dot(age + 1) else (Dot(0) | Met())) or delay@0.1 * abs(sin(fst(this).x))
    run 2 of new c@3,1:chan() 5 of (A(c) | B(c) | Dot(0))
}

fn lowered() -> Options {
    let thresholds = Thresholds {
        unindexed_rows: 0,
        untidy_rows: 3,
        spare_bins: 2000,
        parallel_rows: 0,
        slab_rows: 1,
        fewest_slabs: 1,
        sort_chunk: 3,
        unsearched_partners: 0,
        named_partners: 1,
        unbatched_points: 0,
        unindexed_searches: 0,
        movers_per_mapped_solid: 0,
        point_block: 3,
        ticketing: Ticketing::Always,
        least_doublings: 1,
        early_draws: 0,
        listed_products: 0,
        blocked_in_a_row: 0,
        ..Thresholds::default()
    };
    with_thresholds(Options::new(), thresholds)
}

#[test]
fn a_few_entities_take_the_methods_of_many() {
    let mut sim = Simulation::with_options(model::Model {}, 1, &lowered()).unwrap();
    let mut methods = BTreeSet::new();
    for _ in 0..2000 {
        sim.step().unwrap();
        methods.extend(audit(&sim).unwrap());
    }
    // These need other shapes or rates, and `paths`, `laws` and `reactions` try them.
    let others = [
        Method::LongRuns,
        Method::Stretch,
        Method::WeightedFilter,
        Method::BatchSearch,
        Method::PairsInSweep,
        Method::RateBatches,
        Method::SharedNeighbours,
        Method::LargeNetwork,
        Method::GroupUnits,
        Method::CountRanges,
        Method::TimeWindows,
        Method::DormantLaw,
        Method::DirectLaw,
        Method::OwnLaws,
        Method::OwnLawsOverSpace,
    ];
    let missing: Vec<_> =
        Method::ALL.iter().filter(|it| !methods.contains(it) && !others.contains(it)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn the_thresholds_do_not_change_the_distribution() {
    let [usual, lowered] = [Options::new(), lowered()].map(|options| {
        let measure = |sim: &mut Simulation<_>| {
            sim.run_until(3.0)
                .map(|()| [row(sim), vec![sim.statistics().moves_blocked as f64]].concat())
        };
        Ensemble::with_options(model::Model {}, 1, &options).run(3000, measure).unwrap()
    });
    for column in 0..usual[0].len() {
        let [a, b] = [&usual, &lowered].map(|rows| mean(rows.iter().map(|row| row[column])));
        assert!(
            (a.0 - b.0).abs() <= TOLERANCE * a.1.hypot(b.1),
            "column {column}: {a:?} and {b:?}"
        );
    }
}
