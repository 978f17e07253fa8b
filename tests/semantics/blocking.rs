//! Reactions that are blocked, however high their rates.

use std::f64::consts::E;

use bioscape::{ErrorKind, Place, Simulation, Step, bioscape};

use crate::{assert_mean, row, run, sample};

/// Each sort of reaction at the rate 1e12 waits for a wall that goes at the rate 1.
#[test]
fn a_reaction_with_no_room_takes_place_as_soon_as_there_is_some() {
    bioscape! {
        mod model;
        new a@1e12,0.1:chan() new far@1e12:chan()
        let Sender()@_,_,sphere(0.1) = !a; Big(0)
        and Receiver()@_,_,sphere(0.1) = ?a
        and Holder(c: chan())@_,_,sphere(0.1) = !c; Big(1)
        and Listener(c: chan()) = ?c
        and Shared()@_,_,sphere(0.1) = delay@1e12; Big(2)
        and Own(k: fl)@_,_,sphere(0.1) = delay@k; Big(3)
        and Counted() = !far; Big(4)_<0, 40, 0>
        and Once() = ?far
        and Wall()@_,_,sphere(0.1) = delay@1
        and Big(sort: fl)@_,_,sphere(0.15) = idle
        run Sender()_<0, 0, 0> | Receiver()_<0.25, 0, 0> | new c@1e12:chan() (Holder(c)_<0, 10, 0> | Listener(c))
        run Shared()_<0, 20, 0> | Own(1e12)_<0, 30, 0> | 1e9 of Counted() | Once()
        run Wall()_<-0.2, 0, 0> | Wall()_<-0.2, 10, 0> | Wall()_<-0.2, 20, 0> | Wall()_<-0.2, 30, 0> | Wall()_<-0.2, 40, 0>
    }
    let runs = sample(model::Model {}, (1500, 1.0), |sim| {
        assert_eq!(sim.count(model::Kind::Big) + sim.count(model::Kind::Wall), 5);
        sim.entities().map(|entity| entity.state).collect::<Vec<_>>()
    });
    for sort in [0.0, 1.0, 2.0, 3.0, 4.0] {
        assert_mean(
            runs.iter().map(|run| f64::from(run.contains(&model::Entity::Big { sort }))),
            1.0 - 1.0 / E,
        );
    }
}

#[test]
fn it_is_tried_again_when_a_mover_leaves_or_a_newcomer_comes() {
    bioscape! {
        mod model;
        let Seed()@_,_,sphere(1) = delay@1e12; Tree()
        and Tree()@_,_,sphere(2) = idle
        and Walker()@_,0.3,sphere(0.5) = mov.Walker()
        run Seed()_<0, 0, 0> | Walker()_<1.6, 0, 0>
    }
    for seed in 0..20 {
        let mut sim = Simulation::new(model::Model {}, seed).unwrap();
        sim.run_until(0.5).unwrap();
        sim.add(model::Entity::Seed, Place::at([99.0, 0.0, 0.0])).unwrap();
        let mut has_had_room = false;
        for tick in 1..300 {
            sim.run_until(f64::from(tick) + 0.5).unwrap();
            has_had_room |=
                sim.entities_of(model::Kind::Walker).all(|one| one.position.length() > 2.5);
            assert_eq!(sim.count(model::Kind::Tree), 1 + u64::from(has_had_room));
        }
    }
}

#[test]
fn the_other_branches_keep_their_rates_meanwhile() {
    bioscape! {
        mod model;
        let X(k: fl)@cube(500) @ <0, 0, 0>,_,sphere(0.1),1 = do delay@1e12; X(k)_((this, 1), 2)
            or delay@1e12 * k; X(k)_((this, 0), 2) or delay@0.25 or delay@0.75 * k
        run 40 of X(1)
    }
    assert_mean(sample(model::Model {}, (200, 1.0), |sim| row(sim)[0]), 40.0 / E);
}

/// The `glue` finds a bare point at first, and an entity later.
#[test]
fn it_is_tried_again_when_glue_has_another_target() {
    bioscape! {
        mod model;
        let Maker() = delay@1e12; Bead()_glue(<9, 0, 0>, <0, 0, 0>)
        and Bead()@cube(9) @ <0.5, -4, -4>,_,sphere(0.5) = idle
        and Post()@_,_,sphere(1) = idle
        run Maker()
        at 1 run Post()_<0, 0, 0>
    }
    assert_eq!([0.9, 1.1].map(|until| row(&run(model::Model {}, until))[1]), [0.0, 1.0]);
}

#[test]
fn a_run_in_which_all_is_blocked_for_good_comes_to_rest() {
    bioscape! {
        mod model;
        let Cell()@cube(2) @ <0, 0, 0>,_,sphere(1) = delay@1e12; (Cell() | Cell())
        and Yolk()@sphere(2.5) @ <9, 0, 0>,_,sphere(1) = delay@1e12; (Yolk() | Yolk())
        run Cell() | Yolk()_<9, 0, 0>
    }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    assert_eq!(sim.step(), Ok(Some(Step::Blocked)));
    sim.run_until(f64::INFINITY).unwrap();
    assert_eq!((sim.step(), sim.count(model::Kind::Cell)), (Ok(None), 1));
}

bioscape! {
    mod caged;
    val rate = 1e12
    let Cell()@_,_,sphere(1) = delay@rate; (Cell() | Bud()_(this, 1))
    and Bud()@_,_,sphere(0.5) = idle
    run Cell()_<0, 0, 0>
}
const CAGED_LINE: u32 = line!() - 4;

#[test]
fn one_that_chance_always_blocks_stops_the_run_and_names_the_cause() {
    for until in [1.0, f64::INFINITY] {
        let error =
            Simulation::new(caged::Model::default(), 1).unwrap().run_until(until).unwrap_err();
        assert_eq!(
            (error.kind(), error.line_column().unwrap().0),
            (ErrorKind::ClockStalled, CAGED_LINE)
        );
        for words in ["in `Cell`", "1000000000000", "`Bud` overlaps `Cell`"] {
            assert!(error.message().contains(words), "{error}");
        }
    }
}

/// That is several times the work after which progress is judged.
#[test]
fn a_run_that_can_finish_is_left_to() {
    let blocked = run(caged::Model { rate: 1e6 }, 1.0).statistics().blocked;
    assert!((blocked as f64 - 1e6).abs() < 4.5e3, "{blocked}");
}

/// A change costs a few tries, however many other reactions are blocked.
#[test]
fn among_many_only_those_that_a_change_concerns_are_tried_again() {
    bioscape! {
        mod model;
        new a@1e12,0.1:chan()
        let X(age: fl)@_,_,sphere(0.1),1 = do delay@1e12; X(age)_((this, 0), 2) or delay@1; X(age + 1) or !a; Big()
        and Y()@_,_,sphere(0.1) = ?a
        and Wall()@_,_,sphere(0.1) = delay@1
        and Big()@_,_,sphere(0.15) = idle
        and Row(n: fl) = delay@1e9; if n > 0 then (Row(n - 1) | X(0)_<0, n, 0> | Y()_<0.25, n, 0> | Wall()_<-0.2, n, 0>)
        run Row(2000)
    }
    let runs = sample(model::Model {}, (10, 1.0), |sim| {
        let done = sim.statistics();
        assert!(done.blocked < 20 * done.events, "{done:?}");
        assert_eq!(row(sim)[2] + row(sim)[3], 2000.0);
        row(sim)[3]
    });
    assert_mean(runs, 2000.0 * (1.0 - 1.0 / E));
}

/// The two posts that have room take the food at the rate 2 × 0.01 × its amount, while the caged
/// ones are blocked a hundred times as often.
#[test]
fn reactions_beside_suspended_ones_follow_the_counts() {
    bioscape! {
        mod model;
        new eat@0.01:chan()
        let Food() = !eat
        and Post(growth: fl)@cube(999) @ <0, 0, 0>,_,_,1 = ?eat; Post(growth)_((this, 0), growth)
        run 1000 of Food() | 2 of Post(1) | 200 of Post(2)
    }
    let runs = sample(model::Model {}, (100, 50.0), |sim| (row(sim)[0], sim.statistics().blocked));
    assert_mean(runs.iter().map(|run| run.0), 1000.0 / E);
    assert!(runs.iter().all(|run| run.1 < 30_000));
}

#[test]
fn a_tick_that_may_make_room_is_waited_for() {
    bioscape! {
        mod model;
        let Cell()@_,_,sphere(1) = delay@1e6; (Done() | Bud()_(this, 2))
        and Bud()@_,_,sphere(1) = idle and Done() = idle
        and Cage()@_,100,sphere(0.99) = mov.Cage()
        run Cell()_<0, 0, 0> | Cage()_<2, 0, 0> | Cage()_<-2, 0, 0> | Cage()_<0, 2, 0> | Cage()_<0, -2, 0>
        run Cage()_<0, 0, 2> | Cage()_<0, 0, -2>
    }
    assert_eq!(run(model::Model {}, 1e4).count(model::Kind::Done), 1);
}

/// With this seed the cage opens after progress has been judged at least once.
#[test]
fn so_is_another_reaction() {
    bioscape! {
        mod model;
        new open@1e9:chan()
        let Cell()@_,_,sphere(1) = delay@1e6; (Done() | Bud()_(this, 2))
        and Bud()@_,_,sphere(1) = idle and Done() = idle
        and Cage()@_,_,sphere(0.99) = ?open
        and Timer() = delay@1; Key()
        and Key() = !open
        run Cell()_<0, 0, 0> | Cage()_<2, 0, 0> | Cage()_<-2, 0, 0> | Cage()_<0, 2, 0> | Cage()_<0, -2, 0>
        run Cage()_<0, 0, 2> | Cage()_<0, 0, -2> | Timer()
    }
    let sim = run(model::Model {}, 1e4);
    assert!(
        sim.count(model::Kind::Done) == 1 && sim.statistics().blocked > 1 << 18,
        "{:?}",
        sim.statistics()
    );
}

#[test]
fn other_instances_that_have_room_do_not_hide_one_that_has_none() {
    bioscape! {
        mod model;
        let X(d: fl)@_,_,sphere(1) = delay@1e8; (Y() | Y()_(this, d))
        and Y()@_,_,sphere(1) = delay@1e9
        and Source() = delay@1e4; (Source() | X(3)_<50, 0, 0>)
        run X(1)_<0, 0, 0> | Source()
    }
    let error = Simulation::new(model::Model {}, 1).unwrap().run_until(100.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ClockStalled);
}

/// The reaction that removes the wall also ends the one `Maker` and makes another.
#[test]
fn a_resumed_reaction_has_the_weight_of_the_counts_after_the_change() {
    bioscape! {
        mod model;
        val sends = 1
        new a@1:chan() new b@1:chan()
        let Maker() = do delay@1e12; Big()_<0, 0, 0> or !a; (Maker() | Ash()) or ?b; (Maker() | Ash())
        and Receiver()@_,_,sphere(1) = ?a
        and Sender()@_,_,sphere(1) = !b
        and Big()@_,_,sphere(1) = idle and Ash() = idle
        run Maker() | if sends > 0 then Receiver()_<0, 0, 0> else Sender()_<0, 0, 0>
    }
    for sends in [0.0, 1.0] {
        assert_eq!(run(model::Model { sends }, 50.0).count(model::Kind::Big), 1);
    }
}

bioscape! {
    mod crowd;
    val n = 1100
    new a@1e12,3:chan()
    let Sender()@cube(10) @ <0, 0, 0>,_,_ = !a; Big()_<50, 0, 0>
    and Receiver()@cube(10) @ <0, 0, 0>,_,_ = ?a
    and Big()@_,_,sphere(1) = idle and Wall()@_,_,sphere(1) = idle
    run n of (Sender() | Receiver()) | Wall()_<50, 0, 0>
    at 0.5 clear Wall
}

#[test]
fn too_many_pairs_to_suspend_stop_the_run_and_name_the_cause() {
    let error = Simulation::new(crowd::Model { n: 5000.0 }, 1).unwrap().run_until(1.0).unwrap_err();
    assert!(error.message().contains("`Big` overlaps `Wall`"), "{error}");
}

/// There are 1.21 million pairs, which is too many to list, but only 8% of them are in range.
#[test]
fn pairs_out_of_range_do_not_keep_a_channel_from_being_suspended() {
    assert_eq!(row(&run(crowd::Model::default(), 1.0)), [1099.0, 1099.0, 1.0, 0.0]);
}
