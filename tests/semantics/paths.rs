//! Each specialisation against the same model on the general path, which has no counters, no bulk
//! moves, no grid and no bounds on partners, and drops no self-loop.

use bioscape::__private::{Motion, Program, Storage};
use bioscape::{Model, Simulation, bioscape};

use crate::{TOLERANCE, mean, row, sample};

macro_rules! twins {
    ($($model:tt)*) => {
        bioscape! { mod fast; $($model)* }
        bioscape! { #[general_paths] mod general; $($model)* }
    };
}

/// The columns, and how many moves each cause blocked.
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
    crate::run(model, 1.0).statistics().branches.iter().map(|branch| branch.fired).collect()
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
    assert!(fast::Model::INFO.kinds.iter().all(|kind| matches!(kind.motion, Motion::Plain(_))));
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
