//! Reading and changing a simulation from Rust.

use bioscape::{Ensemble, ErrorKind, Place, Point, Simulation, bioscape};

use crate::run;

bioscape! {
    mod dish;
    val Dish = cube(20) @ <0, 0, 0>
    new signal@1:chan()
    let Cell(k: fl, bond: chan())@Dish,0.5,sphere(1),2 = do mov.Cell(k, bond) or delay@k or !bond; Food()
    and Anchor(bond: chan())@Dish,_,sphere(1) = ?bond; (Anchor(bond) | 2 of Food())
    and Food() = idle
    run Cell(0, signal)_<5, 5, 5> | Anchor(signal)_<15, 15, 15>
}
use dish::{Entity, Kind, channels};

#[test]
fn a_refused_change_says_why_and_changes_nothing() {
    let mut sim = Simulation::new(dish::Model {}, 1).unwrap();
    let cell = |k| Entity::Cell { k, bond: channels::signal };
    let refusals = [
        (cell(0.0), Place::at([6.0, 5.0, 5.0]), ErrorKind::Overlap),
        (cell(0.0), Place::at([0.5, 9.0, 9.0]), ErrorKind::OutsideSpace),
        (cell(0.0), Place::anywhere().scale(3.0), ErrorKind::OverMaxSize),
        (cell(0.0), Place::at(Point::NAN), ErrorKind::InvalidValue),
        (cell(-1.0), Place::anywhere(), ErrorKind::InvalidValue),
        (Entity::Food, Place::at([9.0; 3]), ErrorKind::InvalidValue),
    ];
    for (entity, place, kind) in refusals {
        assert_eq!(sim.add(entity, place).unwrap_err().kind(), kind);
    }
    assert_eq!(sim.remove_unlocated(Entity::Food).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(sim.run_until(-1.0).unwrap_err().kind(), ErrorKind::InvalidValue);
    let (mut untouched, mut times) = (Simulation::new(dish::Model {}, 1).unwrap(), Vec::new());
    for sim in [&mut sim, &mut untouched] {
        sim.observe_until(50.0, |event| times.push(event.time())).unwrap();
    }
    assert!(times.len() == 2 && times[0] == times[1]);
}

#[test]
fn a_fresh_channel_joins_the_entities_that_are_given_it() {
    let mut sim = run(dish::Model {}, 50.0);
    let [bond, unused] = [(); 2].map(|()| sim.new_channel(5.0, f64::INFINITY).unwrap());
    let cell = sim.add(Entity::Cell { k: 0.0, bond }, Place::anywhere()).unwrap().unwrap();
    let anchor = sim.add(Entity::Anchor { bond }, Place::anywhere()).unwrap().unwrap();
    let mut seen = 0;
    sim.observe_until(100.0, |event| {
        let ids: Vec<_> = event.reactants().map(|party| party.located().unwrap().id).collect();
        assert_eq!(ids, [cell, anchor]);
        let branches: Vec<_> = event.branches().map(|branch| (branch.kind, branch.index)).collect();
        assert_eq!(branches, [(Kind::Cell, 2), (Kind::Anchor, 0)]);
        let food = event.products().filter(|party| party.state() == Entity::Food);
        assert_eq!((food.map(|party| party.copies()).sum::<u64>(), event.products().len()), (3, 3));
        seen += 1;
    })
    .unwrap();
    assert_eq!((seen, sim.entity(cell), sim.count(Kind::Food)), (1, None, 6));
    assert_eq!(sim.remove(anchor).unwrap().state, Entity::Anchor { bond });
    assert_eq!(sim.remove(anchor).unwrap_err().kind(), ErrorKind::NotFound);
    for bond in [bond, unused] {
        let ended = sim.add(Entity::Anchor { bond }, Place::anywhere());
        assert_eq!(ended.unwrap_err().kind(), ErrorKind::NotFound);
    }
}

#[test]
fn within_gives_barycentres_nearest_first() {
    let sim = Simulation::new(dish::Model {}, 1).unwrap();
    let kinds = |distance| {
        sim.within([15.0, 15.0, 12.0], distance).map(|e| e.state.kind()).collect::<Vec<_>>()
    };
    assert_eq!(
        [kinds(2.5), kinds(3.0), kinds(f64::INFINITY)],
        [vec![], vec![Kind::Anchor], vec![Kind::Anchor, Kind::Cell]]
    );
}

#[test]
fn ensembles_are_in_run_order_and_forks_share_only_their_past() {
    let first_event = |sim: &mut Simulation<dish::Model>| {
        sim.run_while(99.0, |sim| sim.count(Kind::Food) == 0).map(|_| sim.time())
    };
    let ensemble = Ensemble::new(dish::Model {}, 5);
    let one_by_one =
        (0..20).map(|run| first_event(&mut ensemble.simulation(run).unwrap()).unwrap());
    assert_eq!(ensemble.run(20, first_event).unwrap(), one_by_one.collect::<Vec<_>>());
    // The waiting time has no memory, and the one already drawn must not be shared.
    let waits = Ensemble::fork(&run(dish::Model {}, 0.01), 5).run(1000, first_event).unwrap();
    crate::assert_mean(waits, 1.01);
}

#[test]
fn rusts_own_words_work_as_names() {
    bioscape! {
        mod r#mod;
        val type = 1, self = 2, self_ = 3, constants = 4, gen = 5, here = 6
        new fn@1:chan(fl * fl * fl * fl * fl * fl * fl * fl * fl * fl * fl * fl * fl * (fl * bool))
        let Self(state: fl, out: fl) = !fn(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, (state + out, true))
        and Vec() = ?fn(m); delay@1; Model(m.12 + m.14.1)
        and Model(match: fl) = delay@1; match of kind()
        and Vec_1() = idle and kind() = idle
        run Self(type + self + self_, constants + gen + here) | Vec() | Vec_1()
    }
    use r#mod::Kind;
    let sim =
        run(r#mod::Model { r#type: 2.0, self__: 2.0, self_: 3.0, ..Default::default() }, 99.0);
    assert_eq!([Kind::Self_, Kind::kind, Kind::Vec_1].map(|each| sim.count(each)), [0, 34, 1]);
    assert_eq!(Kind::Vec_1_.to_string(), "Vec.1");
}

/// Testing solids against points gives the points an index, and so another order.
#[test]
fn many_refused_solids_leave_the_points_their_history() {
    bioscape! {
        mod model;
        let Dot()@cube(10) @ <0, 0, 0>,0.3,_ = mov.Dot()
        and Rock()@cube(10) @ <0, 0, 0>,_,sphere(4) = idle
        run 300 of Dot()
        at 1e9 run Rock()
    }
    let mut sim = run(model::Model {}, 1.0);
    for _ in 0..40 {
        sim.add(model::Entity::Rock {}, Place::at([5.0; 3])).unwrap_err();
    }
    sim.run_until(3.0).unwrap();
    assert!(sim.entities().eq(run(model::Model {}, 3.0).entities()));
}
