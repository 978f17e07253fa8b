//! `species` and `reaction`, in each of the three ways in which they are run.

use bioscape::__private::{Method, Program, State, Thresholds, with_thresholds};
use bioscape::{Ensemble, ErrorKind, Model, Options, Place, Simulation, bioscape};

use crate::{assert_mean, audit_steps, methods, row, run, sample, start_with};

fn as_data(row_length: usize) -> Thresholds {
    Thresholds { written_propensities: 0, row_length, ..Thresholds::default() }
}

/// The rows of some runs: written out, as data with long rows and with short ones, and with no network.
fn in_each_way<F: Model, G: Model>(runs: usize, until: f64) -> [Vec<Vec<f64>>; 4] {
    let with = |thresholds| {
        let ensemble =
            Ensemble::with_options(F::default(), 1, &with_thresholds(Options::new(), thresholds));
        ensemble.run(runs, |sim| sim.run_until(until).map(|()| row(sim))).unwrap()
    };
    [
        with(Thresholds::default()),
        with(as_data(32)),
        with(as_data(1)),
        sample(G::default(), (runs, until), row),
    ]
}

macro_rules! twins {
    ($($model:tt)*) => {
        bioscape! { mod fast; $($model)* }
        bioscape! { #[general_paths] mod general; $($model)* }
    };
}

#[test]
fn a_network_in_detailed_balance_is_poisson_in_every_species() {
    // Each pair of reactions balances at the means 0.3, 2, 40 and 1.2.
    twins! {
        species A, B, C, D
        reaction 0 -> A @ 0.3       reaction A -> 0 @ 1
        reaction 0 -> B @ 4         reaction B -> 0 @ 2
        reaction 2 B -> C @ 10      reaction C -> B + B @ 1
        reaction A + C -> D @ 0.5   reaction D -> A + C @ 5
        reaction 2 A + B -> D @ 20  reaction D -> 2 A + B @ 3
        reaction 0 -> C @ 40        reaction C -> 0 @ 1
    }
    for rows in in_each_way::<fast::Model, general::Model>(4000, 20.0) {
        for (kind, mean) in [0.3, 2.0, 40.0, 1.2].into_iter().enumerate() {
            assert_mean(rows.iter().map(|row| row[kind]), mean);
            assert_mean(rows.iter().map(|row| (row[kind] - mean).powi(2)), mean);
        }
    }
}

#[test]
fn a_whole_rate_stops_while_a_reactant_is_missing() {
    twins! {
        species S = 1000, Key, P, Big = 30, Q
        reaction S + Key -> P + Key = 10
        reaction 9 Big -> 300 Q = 1e3
        at 1 run Key()
        at 3 clear Key
    }
    for rows in in_each_way::<fast::Model, general::Model>(300, 9.0) {
        assert_mean(rows.iter().map(|row| row[2]), 20.0);
        assert!(rows.iter().all(|row| row[3..] == [3.0, 900.0]));
    }
}

#[test]
fn reactions_and_processes_share_their_entities() {
    twins! {
        new eat@0.25:chan()
        species Rna
        reaction 0 -> Rna @ 6
        reaction Rna -> 0 @ 1
        reaction Rna -> Rna + Protein @ 5
        let Protein() = do delay@0.5 or !eat
        and Protease()@cube(9) @ <0, 0, 0>,1,_ = do mov.Protease() or ?eat; Protease()
        run 6 of Protease()
    }
    for rows in in_each_way::<fast::Model, general::Model>(1000, 12.0) {
        assert_mean(rows.iter().map(|row| row[1]), 6.0 * 5.0 / (0.5 + 6.0 * 0.25));
    }
}

#[test]
fn a_reaction_of_six_reactants_counts_their_ordered_choices() {
    bioscape! { mod model; species A = 8, B reaction 6 A -> B @ 1 / (8 * 7 * 6 * 5 * 4 * 3) }
    assert_mean(sample(model::Model {}, (4000, 1.0), |sim| row(sim)[1]), 1.0 - f64::exp(-1.0));
}

bioscape! {
    mod busy;
    new bind@0.01 * (1 + sin(time)):chan()
    species A = 50, B = 3, C
    reaction A + B -> C @ 0.1
    reaction C -> A + B @ 2
    reaction 0 -> A @ 90 / (1 + pow(count(A) / 40, 4))
    reaction 2 A -> A = 0.5 * count(A) * (1 + cos(3 * time))
    reaction B -> B + Gene @ 0.1
    let Gene() = do !bind; Cell(time) or ?bind or delay@1; if random() < 0.5 then A()
    and Cell(born: fl) = delay@(time - born) * count(C)
    run 20 of Gene()
    at 0.5 every 0.7 clear 5 of A then run 4 of Gene()
    when count(C) == 3 run A()
}

#[test]
fn neither_cutting_nor_observing_a_run_changes_it() {
    for thresholds in [Thresholds::default(), as_data(2)] {
        let [mut whole, mut cut, mut observed] =
            [(); 3].map(|()| start_with(busy::Model {}, 7, thresholds));
        whole.run_until(40.0).unwrap();
        (1..=4000).for_each(|step| cut.run_until(f64::from(step) / 100.0).unwrap());
        let mut declared = [0; 5];
        let count = |event: &bioscape::Event<'_, _>| {
            assert_eq!(event.reaction().is_some(), event.branches().len() == 0);
            event.reaction().into_iter().for_each(|reaction| declared[reaction.index] += 1);
        };
        observed.observe_until(40.0, count).unwrap();
        for other in [&cut, &observed] {
            assert_eq!((row(other), other.statistics()), (row(&whole), whole.statistics()));
        }
        let fired: Vec<_> = whole.statistics().reactions.iter().map(|it| it.fired).collect();
        assert!(fired == declared && fired.iter().all(|&times| times > 0));
        let is_large = audit_steps(&mut whole, 2000).contains(&Method::LargeNetwork);
        assert_eq!(is_large, thresholds.written_propensities == 0);
    }
}

#[test]
fn a_stored_state_goes_on_with_its_laws_and_its_doses() {
    bioscape! {
        mod model;
        species Dose, A
        reaction 0 -> A @ 20 * time * count(Dose)
        at 0.1 every 0.1 run Dose()
        at 0.3 run 10 of Dose()
    }
    let ends = (0..200).map(|seed| {
        let mut first =
            bioscape::__private::Engine::start(&model::Model {}, seed, None, as_data(32)).unwrap();
        first.run([0.3, 0.35][seed as usize % 2], u64::MAX).unwrap();
        let (mut later, mut row) =
            (State::of(&first).resume(&model::Model {}, None).unwrap(), [0.0; 2]);
        later.run(1.0, u64::MAX).and_then(|_| later.columns(&mut row)).unwrap();
        assert_eq!(
            (row[0], later.core().tally(model::Model::INFO).branches[0].fired as f64),
            (20.0, row[1])
        );
        row[1]
    });
    let from = |time: f64| 10.0 * (1.0 - time * time);
    assert_mean(
        ends,
        (1..=10).map(|dose| from(f64::from(dose) / 10.0)).sum::<f64>() + 10.0 * from(0.3),
    );
}

#[test]
fn a_runaway_reaction_meets_the_limit_on_entities() {
    bioscape! { mod model; species A = 1 reaction A -> 3 A @ 1 }
    for thresholds in [Thresholds::default(), as_data(32)] {
        let options = with_thresholds(Options::new().max_entities(100), thresholds);
        let mut sim = Simulation::with_options(model::Model {}, 1, &options).unwrap();
        assert_eq!(sim.run_until(99.0).unwrap_err().kind(), ErrorKind::TooManyEntities);
        assert_eq!(row(&sim), [99.0]);
    }
}

#[test]
fn a_long_chain_of_processes_is_data_and_has_erlangs_distribution() {
    macro_rules! chain {
        ($($kind:ident $next:ident)*) => {
            bioscape! {
                mod model;
                val k = 2
                new push@k / 4:chan() new tell@0:chan(fl)
                let End() = idle and Enzyme() = do !push; Enzyme() or !tell(1); Enzyme()
                $(let $kind() = do delay@k; $next() or delay@3; 1 of $next() or ?push; $next() or ?tell(n); n of $next())*
                run 100 of A0() | 10 of Enzyme()
            }
        };
    }
    chain!(A0 A1 A1 A2 A2 A3 A3 A4 A4 A5 A5 A6 A6 A7 A7 A8 A8 A9 A9 B0 B0 B1 B1 B2 B2 B3 B3 B4 B4 B5 B5 B6 B6 B7 B7 B8
        B8 B9 B9 C0 C0 C1 C1 C2 C2 C3 C3 C4 C4 C5 C5 C6 C6 C7 C7 C8 C8 C9 C9 D0 D0 D1 D1 D2 D2 D3 D3 D4 D4 D5 D5 D6
        D6 D7 D7 D8 D8 D9 D9 End);
    assert!(methods(&run(model::Model::default(), 1.0)).contains(&Method::LargeNetwork));
    assert!(!model::Model::INFO.tables.branches.0.is_empty());
    let poisson = (1..=40).scan(f64::exp(-40.0), |term, n| {
        Some(std::mem::replace(term, *term * 40.0 / f64::from(n)))
    });
    assert_mean(
        sample(model::Model::default(), (100, 4.0), |sim| row(sim)[0]),
        100.0 * (1.0 - poisson.sum::<f64>()),
    );
}

#[test]
fn each_of_many_species_keeps_its_kind() {
    bioscape! {
        mod model;
        species S0, S1, S2, S3, S4, S5, S6, S7, S8, S9, S10, S11, S12, S13, S14, S15, S16, S17, S18, S19, S20, S21, S22,
            S23, S24, S25, S26, S27, S28, S29, S30, S31, S32, S33, S34, S35, S36, S37, S38, S39, S40, S41, S42,
            S43, S44, S45, S46, S47, S48, S49, S50, S51, S52, S53, S54, S55, S56, S57, S58, S59, S60, S61, S62,
            S63, S64, S65
        reaction S0 -> S65 @ 1
        directive allow "never-created"
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    sim.add(model::Entity::S0, Place::anywhere()).unwrap();
    let mut seen = Vec::new();
    sim.observe_until(99.0, |event| {
        seen.extend(
            event.reactants().chain(event.products()).map(|it| (it.state(), it.state().kind())),
        );
    })
    .unwrap();
    assert_eq!(
        seen,
        [(model::Entity::S0, model::Kind::S0), (model::Entity::S65, model::Kind::S65)]
    );
}
