//! Reaction rates against closed forms.

use std::f64::consts::{E, PI};

use bioscape::{Simulation, Step, bioscape};

use crate::{assert_mean, row, run, sample};

#[test]
fn birth_and_death_has_kendalls_mean_and_variance() {
    bioscape! {
        mod model;
        let X() = do delay@1; (X() | X()) or delay@1.5
        run 40 of X()
    }
    let counts = sample(model::Model {}, (4000, 2.0), |sim| row(sim)[0]);
    let (mean, variance) = (40.0 / E, 40.0 * (2.5 / 0.5) / E * (1.0 - 1.0 / E));
    assert_mean(counts.iter().copied(), mean);
    assert_mean(counts.iter().map(|count| (count - mean).powi(2)), variance);
}

#[test]
fn no_entity_is_its_own_partner() {
    bioscape! {
        mod model;
        new a@0.5:chan() new b@0.5:chan() new c@0.5,9:chan()
        let Counted() = do !a; Counted() or ?a; (Counted() | A())
        and Holder(x: chan()) = do !x; Holder(x) or ?x; (Holder(x) | B()) or ?b; (Holder(x) | B())
        and Placed()@cube(1) @ <0, 0, 0>, _, _ = do !c; Placed() or ?c; (Placed() | C())
        and A() = idle and B() = idle and C() = idle
        directive plot A(); B(); C()
        run 3 of (Counted() | Holder(b) | Placed())
    }
    let rows = sample(model::Model {}, (200, 10.0), row);
    for (column, pairs) in [6.0, 12.0, 6.0].into_iter().enumerate() {
        assert_mean(rows.iter().map(|row| row[column]), 0.5 * pairs * 10.0);
    }
}

#[test]
fn each_entity_decays_at_its_own_rate() {
    bioscape! {
        mod model;
        let X(k: fl) = do delay@k; Fast() or delay@0.5 * k or delay@1
        and Fast() = idle
        directive plot X(); Fast()
        run 50 of (X(0) | X(1) | X(1e12))
    }
    let rows = sample(model::Model {}, (300, 0.4), row);
    assert_mean(rows.iter().map(|row| row[0]), 50.0 * ((-0.4_f64).exp() + 1.0 / E));
    assert_mean(rows.iter().map(|row| row[1]), 50.0 * (0.4 * (1.0 - 1.0 / E) + 2.0 / 3.0));
}

/// Uniform points stay uniform, so the share of pairs in range is a ratio of volumes. The rates
/// cover thinning among all pairs and thinning against bounds.
#[test]
fn pairs_in_range_react_at_the_channels_rate() {
    bioscape! {
        mod model;
        val rate = 1, radius = 1, still = 0, Box = cube(12) @ <0, 0, 0>
        directive periodic Box
        new meet@rate,radius:chan()
        let A()@_,2,_ = do mov.A() or !meet; (A() | Met())
        and B()@_,2,_ = do mov.B() or ?meet; B()
        and Post()@_,_,_ = ?meet; Post()
        and Met() = idle
        run 150 of A() | (100 - still) of B() | still of Post()
    }
    for (rate, radius, still) in
        [(0.5, 1.0, 0.0), (0.5, 0.6, 50.0), (0.001, 5.0, 50.0), (0.01, 2.5, 100.0)]
    {
        let met = sample(model::Model { rate, radius, still }, (30, 20.0), |sim| row(sim)[3]);
        let share = 4.0 / 3.0 * PI * radius.powi(3) / 12_f64.powi(3);
        assert_mean(met, rate * 150.0 * 100.0 * share * 20.0);
    }
}

#[test]
fn a_run_comes_to_rest_when_nothing_is_in_range() {
    bioscape! {
        mod model;
        new a@1e9,1:chan()
        let S()@_,_,sphere(1) = !a
        and R()@_,_,sphere(1) = ?a
        run S()_<0, 0, 0> | R()_<3, 0, 0> | S()_<20, 0, 0> | R()_<23.001, 0, 0>
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    assert_eq!([sim.step(), sim.step()], [Ok(Some(Step::Reaction)), Ok(None)]);
    assert!(sim.entities().all(|entity| entity.position.x >= 20.0));
}

#[test]
fn a_blocked_branch_leaves_the_others_their_rates() {
    bioscape! {
        mod model;
        let X()@cube(500) @ <0, 0, 0>,_,sphere(0.1),1 = do delay@5; X()_((this, 0), 2) or delay@1
        run 200 of X()
    }
    let runs =
        sample(model::Model {}, (50, 1.0), |sim| (row(sim)[0], sim.statistics().blocked as f64));
    assert_mean(runs.iter().map(|run| run.0), 200.0 / E);
    assert_mean(runs.iter().map(|run| run.1), 200.0 * 5.0 * (1.0 - 1.0 / E));
}

#[test]
fn a_private_channel_joins_only_its_holders_and_is_reclaimed() {
    bioscape! {
        mod model;
        let Source() = new x@2:chan(fl) delay@100; (Source() | Left(x, 7) | Right(x))
        and Left(x: chan(fl), n: fl) = !x(n)
        and Right(x: chan(fl)) = ?x(n); n of Done()
        and Done() = idle
        run Source()
    }
    assert_mean(
        sample(model::Model {}, (40, 5.0), |sim| row(sim)[1]),
        50.0 * (1.0 - (-10_f64).exp()),
    );
    let mut sim = run(model::Model {}, 200.0);
    assert_eq!(sim.count(model::Kind::Done), 7 * sim.statistics().branches[1].fired);
    // 20,000 channels have been made, and about 50 exist at a time.
    let fresh = bioscape::__private::raw_channel(sim.new_channel::<()>(1.0, 1.0).unwrap());
    assert!(fresh.id.0 < 200);
}

/// The rates share a power of two in pairs, so that the lighter of each is thinned.
#[test]
fn private_channels_react_each_at_its_own_rate() {
    bioscape! {
        mod model;
        val n = 1
        let Pair(k: fl) = delay@1e9; new x@k:chan() (Left(x, k) | Right(x))
        and Left(x: chan(), k: fl) = !x
        and Right(x: chan()) = ?x
        run n of (Pair(1) | Pair(1.9) | Pair(0.13) | Pair(0.24))
    }
    // The larger model draws its channels early.
    for (n, runs) in [(100.0, 200), (4000.0, 10)] {
        let left = sample(model::Model { n }, (runs, 1.0), |sim| {
            let count = |rate| {
                sim.unlocated()
                    .filter(|it| matches!(it.0, model::Entity::Left { k, .. } if k == rate))
                    .count()
            };
            [1.0, 1.9, 0.13, 0.24].map(|rate| (rate, count(rate) as f64))
        });
        for (column, (rate, _)) in left[0].into_iter().enumerate() {
            assert_mean(left.iter().map(|run| run[column].1), n * f64::exp(-rate));
        }
    }
}

/// So many entities are drawn early, and no list of members is a power of two long.
#[test]
fn every_one_of_many_entities_is_as_likely_to_delay() {
    bioscape! {
        mod model;
        let Maker(i: fl) = delay@1e6; (X(i) | Y(i) | if i < 4999 then Maker(i + 1))
        and X(i: fl) = do delay@0.25 or delay@0.75
        and Y(i: fl) = delay@0.2
        run Maker(0)
    }
    let left = sample(model::Model {}, (40, 1.0), |sim| {
        let mut fifths = [[0.0; 5]; 2];
        for (entity, _) in sim.unlocated() {
            match entity {
                model::Entity::X { i } => fifths[0][i as usize / 1000] += 1.0,
                model::Entity::Y { i } => fifths[1][i as usize / 1000] += 1.0,
                model::Entity::Maker { .. } => unreachable!(),
            }
        }
        fifths
    });
    for (kind, rate) in [1.0, 0.2].into_iter().enumerate() {
        for fifth in 0..5 {
            let age = 1.0 - (fifth as f64 + 0.5) * 1e-3;
            assert_mean(left.iter().map(|run| run[kind][fifth]), 1000.0 * f64::exp(-rate * age));
        }
    }
}
