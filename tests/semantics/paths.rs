//! Each specialisation against the same model on the general path, which has no counters, no bulk
//! moves, no grid and no bounds on partners, and drops no self-loop.

use bioscape::__private::{Method, Motion, Program, Storage};
use bioscape::{Model, Simulation, bioscape};

use crate::{TOLERANCE, mean, methods, row, run, sample};

macro_rules! twins {
    ($($model:tt)*) => {
        bioscape! { mod fast; $($model)* }
        bioscape! { #[general_paths] mod general; $($model)* }
    };
}

/// The columns, and how many moves were made and how many moves and reactions were blocked.
fn measure<M: Model>(sim: &Simulation<M>) -> Vec<f64> {
    let done = sim.statistics();
    [row(sim), vec![done.moves as f64, done.moves_blocked as f64, done.blocked as f64]].concat()
}

#[track_caller]
fn assert_same<F: Model, G: Model>(runs: usize, until: f64) {
    let fast = sample(F::default(), (runs, until), measure);
    let general = sample(G::default(), (runs, until), measure);
    for column in 0..fast[0].len() {
        let [a, b] = [&fast, &general].map(|rows| mean(rows.iter().map(|row| row[column])));
        assert!(
            (a.0 - b.0).abs() <= TOLERANCE * a.1.hypot(b.1),
            "column {column}: {a:?} and {b:?}"
        );
    }
}

/// The specialised twin must use the methods that a test is about.
#[track_caller]
fn assert_uses<M: Model>(until: f64, wanted: &[Method]) {
    let used: Vec<_> = (1..=4)
        .flat_map(|part| methods(&run(M::default(), until * f64::from(part) / 4.0)))
        .collect();
    assert!(wanted.iter().all(|method| used.contains(method)), "{used:?}");
}

#[test]
fn a_network_of_counters() {
    twins! {
        new join@0.02:chan() new take@0.05:chan(fl)
        let P() = do !join; D() or ?join or ?take(n); n of Q() or delay@3; P()
        and D() = do delay@1; 2 of P() or !take(2); D()
        and Q() = delay@0.5
        run 60 of P()
    }
    assert!(fast::Model::INFO.network.is_some() && general::Model::INFO.network.is_none());
    assert_same::<fast::Model, general::Model>(400, 1.5);
    let self_loops = |branches: &[u64]| branches[3];
    assert_eq!(self_loops(&fired(fast::Model {})), 0);
    assert!(self_loops(&fired(general::Model {})) > 0);
}

fn fired<M: Model>(model: M) -> Vec<u64> {
    run(model, 1.0).statistics().branches.iter().map(|branch| branch.fired).collect()
}

#[test]
fn counters_among_entities_with_and_without_a_position() {
    twins! {
        val Box = cube(8) @ <0, 0, 0>
        new a@0.3,1:chan()
        let Free() = do !a; Spent() or ?a; Free()
        and Tagged(k: fl) = do ?a; Tagged(k + 0.1) or delay@k
        and Dot()@Box,0.5,_ = do mov.Dot() or !a; Post() or ?a; Dot()
        and Post()@Box,_,_ = do delay@0.7; Dot() or ?a; Post() or !a; (Post() | Spent())
        and Spent() = idle
        run Free() | Tagged(0.5) | 40 of (Dot() | Post())
    }
    assert_eq!(fast::Model::INFO.kinds[0].storage, Storage::Counted);
    assert_same::<fast::Model, general::Model>(50, 4.0);
}

#[test]
fn bulk_moves_of_spheres_boxes_and_points() {
    twins! {
        val Box = cube(7) @ <0, 0, 0>, Rim = cuboid(1, 7, 7) @ <0, 0, 0>
        let Ball()@Box,0.3,sphere(0.5) = mov.Ball()
        and Brick()@Box,0.3,cuboid(1, 0.6, 0.4) = mov.Brick()_this
        and Dot()@Box,0.4,_ = mov.Dot()
        directive plot count(Ball in Rim) as "balls"; count(Dot in Rim) as "dots"
        run 60 of Ball() | 30 of (Brick() | Dot())
    }
    assert!(fast::Model::INFO.kinds.iter().all(|kind| kind.motion == Motion::Plain));
    assert_same::<fast::Model, general::Model>(30, 20.0);
}

#[test]
fn filaments_with_private_channels() {
    twins! {
        val Box = cube(8) @ <0, 0, 0>
        new join@1,0.25:chan(chan(), point)
        let Free()@Box,0.3,sphere(0.5) = new y@0.3,0:chan()
            do mov.Free() or ?join(x, p); Tip(x)_glue(this, p) or !join(y, this); Root(y)
        and Root(x: chan())@Box,_,sphere(0.5) = do ?x; Free() or delay@1; Root(x)
        and Tip(x: chan())@Box,_,sphere(0.5) = new z@0.3,0:chan() do !x; Free() or !join(z, this); Link(x, z)
        and Link(x: chan(), z: chan())@Box,_,sphere(0.5) = ?z; Tip(x)
        run 90 of Free()
    }
    assert_same::<fast::Model, general::Model>(30, 6.0);
}

#[test]
fn one_private_channel_held_by_many() {
    twins! {
        val Box = cube(12) @ <0, 0, 0>
        let A(x: chan())@Box,0.7,_ = do mov.A(x) or !x; B(x) or ?x; A(x)
        and B(x: chan())@Box,_,_ = do ?x; A(x) or delay@0.1
        run 2 of new x@1,1.2:chan() 50 of A(x)
    }
    assert_same::<fast::Model, general::Model>(30, 8.0);
}

#[test]
fn kernels_for_points_in_a_rod_with_a_hole() {
    twins! {
        val Rod = capsule(2, 4) @ <0, 0, 0> - sphere(1) @ <1, 0, 0>, Pole = sphere(2) @ <3, 0, 0>
        let Young(age: fl, is_odd: bool)@Rod,0.6,_ =
            do mov.(if age < 5 then Young(age + 1, not is_odd)_(this + <0.1, 0, 0>) else if is_odd then Old() else Young(0, true))
            or mov.Young(age, is_odd)_(this, 0.3) or mov.(if this.x < -3 then 0 else Young(age, false))
        and Old()@Rod,0.9,_ = mov.Old()
        and Flag() = idle
        when count(Old in Pole) > 20 run Flag()
        directive plot Young(); Old(); Flag(); count(Young in Pole) as "pole"
        run 200 of Young(0, false)
    }
    assert_uses::<fast::Model>(20.0, &[Method::Kernel, Method::HandedOver, Method::PointBatches]);
    assert_same::<fast::Model, general::Model>(100, 20.0);
}

#[test]
fn solids_that_grow_drift_and_divide_in_clumps() {
    twins! {
        val Dish = cube(40) @ <0, 0, 0>, Left = cuboid(18, 40, 40) @ <0, 0, 0>
        let Cell()@Dish,0.5,sphere(1),1.6 =
            do mov.Cell()_((fst(this) - <0.2, 0, 0>, 0), 1.15)
            or delay@0.4; (Cell()_((fst(this), 1), 0.5) | Cell()_((fst(this), 1), 0.5))
        directive plot Cell(); count(Cell in Left) as "left"
        directive attempts 3
        run 4 of Cell()
    }
    assert_uses::<fast::Model>(
        13.0,
        &[
            Method::Kernel,
            Method::Sweep,
            Method::SharedNeighbours,
            Method::LongRuns,
            Method::Clusters,
        ],
    );
    assert_same::<fast::Model, general::Model>(60, 10.0);
}

#[test]
fn points_among_a_few_large_solids() {
    twins! {
        val Box = cube(10) @ <0, 0, 0>, Middle = sphere(3) @ <5, 5, 5>
        let Dot()@Box,1,_ = mov.Dot()
        and Nucleus()@Box,0.05,sphere(2) = mov.Nucleus()
        and Plank()@Box,_,cuboid(9, 1, 2) = idle
        directive plot count(Dot in Middle) as "middle"
        run Nucleus()_<5, 5, 5> | Plank()_<5, 1, 5> | 200 of Dot()
    }
    assert_uses::<fast::Model>(10.0, &[Method::ObstacleMap]);
    assert_same::<fast::Model, general::Model>(40, 10.0);
}

#[test]
fn rods_and_spheres_that_bind_in_a_thin_periodic_box() {
    twins! {
        val Film = cuboid(30, 30, 1.5) @ <0, 0, 0>
        directive periodic Film
        new bind@0.5,0.2:chan()
        let Rod()@_,0.2,capsule(0.2, 6) = do mov.Rod() or ?bind; (Rod() | Met())
        and Ball()@_,0.4,sphere(0.4) = do mov.Ball() or !bind; Ball()
        and Met() = idle
        run 40 of Rod() | 150 of Ball()
    }
    assert_uses::<fast::Model>(
        6.0,
        &[Method::Stretch, Method::WeightedFilter, Method::BatchSearch],
    );
    assert_same::<fast::Model, general::Model>(30, 6.0);
}

#[test]
fn pairs_that_a_sweep_lists() {
    twins! {
        val Box = cube(8) @ <0, 0, 0>
        directive periodic Box
        new meet@0.5,0.2:chan()
        let Free()@Box,0.3,sphere(0.5) = do mov.Free() or !meet; (Free() | Met()) or ?meet; Still()
        and Still()@Box,_,sphere(0.5) = do delay@1; Free() or ?meet; Still()
        and Met() = idle
        run 170 of Free()
    }
    assert_uses::<fast::Model>(8.0, &[Method::PairsInSweep, Method::NamedTickets, Method::InPlace]);
    assert_same::<fast::Model, general::Model>(30, 8.0);
}

#[test]
fn receptors_at_one_place() {
    twins! {
        val Box = cube(10) @ <0, 0, 0>
        new bind@0.3,0.8:chan()
        let Cluster()@Box,_,_ = delay@1e9; 12 of Receptor()
        and Receptor()@Box,_,_ = ?bind; Bound()
        and Bound()@Box,_,_ = delay@0.3; (Receptor() | Ligand())
        and Ligand()@Box,0.8,_ = do mov.Ligand() or !bind
        run 20 of Cluster() | 150 of Ligand()
    }
    assert_uses::<fast::Model>(8.0, &[Method::Index]);
    assert_same::<fast::Model, general::Model>(40, 8.0);
}

#[test]
fn a_network_beside_stored_entities_and_a_trigger() {
    twins! {
        new repress@0.02:chan() new pair@0.01:chan()
        let Gene(strength: fl) = do delay@strength; (Gene(strength) | Rna()) or ?repress; Off(strength)
        and Off(strength: fl) = delay@1; (Gene(strength) | Dimer())
        and Rna() = do delay@4; (Rna() | Protein()) or delay@1
        and Protein() = do !pair; Dimer() or ?pair or delay@0.5 or delay@0.01; Gene(1)
        and Dimer() = do !repress or delay@0.3
        and Alarm() = idle
        when count(Protein) > 25 run Alarm()
        run Gene(6) | Gene(3)
    }
    assert_uses::<fast::Model>(6.0, &[Method::SharedNetwork]);
    assert_same::<fast::Model, general::Model>(600, 6.0);
}
