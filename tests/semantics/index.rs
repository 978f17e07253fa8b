//! The index and the sweeps in worlds of awkward shapes, against the audit's search of every entity.

use bioscape::__private::{Method, Methods, Thresholds, Ticketing, on_each_instruction_set};
use bioscape::{Model, Point, bioscape};

use crate::{methods, run, start_with};

/// Entities of each sort come, go, jump and move for a while. Then they only move, so that the index grows old.
macro_rules! world {
    ($name:ident, $($setting:tt)*) => {
        bioscape! {
            mod $name;
            val wide = 10, deep = 10, high = 10, corner = -3, apart = 0, range = 0.2, solid = 1, odd = 0, small = 1, busy = 1
            val Box = cuboid(wide, deep, high) @ <corner, corner, corner>
            $($setting)*
            new meet@0.01,range:chan()
            let Ball()@Room,0.15,sphere(0.5 * solid) = do mov.Ball() or !meet; Ball() or ?meet; Ball() or ?stir
            and Brick()@Room,0.1,cuboid(solid, 0.4 * solid, 0.7 * solid) = do mov.Brick() or ?meet; Brick()
            and Rod()@Room,0.05,capsule(0.05 * solid, 2 * solid) = do mov.Rod() or !meet; Rod() or ?stir
            and Post()@Room,_,capsule(0.2 * solid, solid) = do ?meet; Post() or ?stir; Post()_(fst(this), 0.3)
            and Leaper()@Room,6,sphere(0.3 * solid) = do mov.Leaper() or ?stir
            and Dot()@Room,0.4,_ = do mov.Dot() or !meet; Dot() or ?stir; Dot()_(fst(this), 2)
            new stir@0.1:chan()
            let Stirrer() = !stir; Stirrer()
            and Source(shift: fl) =
                do delay@30 * busy; (Source(shift) | Ball()_((any(Box) + <shift, 0, 0>, 0), 1))
                or delay@20 * odd; (Source(shift) | Ball()_((any(Box) + <shift, 0, 0>, 0), small))
                or delay@20 * odd; (Source(shift) | Ball()_((any(Box) + <shift, 0, 0>, 0), small * small * small))
                or delay@6 * odd; (Source(shift) | Brick()_any(Box)) or delay@9 * odd; (Source(shift) | Rod()_any(Box))
                or delay@6 * odd; (Source(shift) | Post()_any(Box)) or delay@3 * odd; (Source(shift) | Leaper()_any(Box))
                or delay@15 * odd; (Source(shift) | Dot()_any(Box))
            run Source(0) | Stirrer() | if apart > 0 then Source(apart)
            at 8 clear Source, Stirrer
        }
    };
}

world!(walled, val Room = Box);
world!(periodic, val Room = Box directive periodic Box);
world!(open, val Room = cube(1e9) @ <-1e8, -1e8, -1e8>);

fn audit_each_tick<M: Model>(model: M) -> Methods {
    let thresholds = Thresholds { ticketing: Ticketing::Always, ..Thresholds::default() };
    let (mut sim, mut used) = (start_with(model, 1, thresholds), Methods::new());
    for tick in 1..=18 {
        sim.run_until(f64::from(tick)).unwrap();
        used.extend(methods(&sim));
    }
    assert!(sim.entities().count() > 60);
    used
}

/// Each layout with equal spheres, with points alone, and with all shapes at alike and at unlike sizes.
macro_rules! mixtures {
    ($world:ident { $($field:ident: $value:expr),* }) => {
        [(1.0, 0.0, 1.0, 0.2), (0.0, 1.0, 1.0, 1.5), (1.0, 1.0, 0.8, 0.0), (1.0, 1.0, 0.1, 0.2)].into_iter().flat_map(|(solid, odd, small, range)| {
            audit_each_tick($world::Model { solid, odd, small, range, $($field: $value,)* ..Default::default() })
        }).collect::<Methods>()
    };
}

#[test]
fn in_a_box() {
    assert!(mixtures!(walled {}).contains(&Method::Stretch));
    // Only a grid with spare pencils all around lists pairs.
    assert!(
        mixtures!(walled { wide: 23.0, deep: 23.0, high: 23.0, busy: 4.0 })
            .contains(&Method::PairsInSweep)
    );
}

#[test]
fn in_a_film() {
    assert!(mixtures!(walled { wide: 30.0, deep: 30.0, high: 1.3 }).contains(&Method::Sweep));
}

#[test]
fn a_billion_sizes_from_the_origin() {
    assert!(mixtures!(walled { corner: 1e9 }).contains(&Method::Sweep));
}

#[test]
fn in_a_periodic_box() {
    assert!(mixtures!(periodic {}).contains(&Method::PairsInSweep));
}

#[test]
fn in_a_periodic_tube_a_few_entities_wide() {
    assert!(
        mixtures!(periodic { wide: 2.5, deep: 4.0, high: 100.0 }).contains(&Method::WeightedFilter)
    );
}

#[test]
fn in_clumps_far_apart() {
    assert!(
        mixtures!(open { wide: 7.0, deep: 7.0, high: 7.0, apart: 1e5 }).contains(&Method::Sweep)
    );
}

/// There are enough rows for slabs. Slices along z stand in for the search of every pair.
#[test]
fn slabs_keep_spheres_apart_on_every_instruction_set() {
    bioscape! { mod walled; let A()@cube(52) @ <0, 0, 0>,0.2,sphere(0.5) = mov.A() run 45000 of A() }
    bioscape! { mod periodic; directive periodic cube(52) @ <0, 0, 0> let A()@_,0.2,sphere(0.5) = mov.A() run 45000 of A() }
    fn check<M: Model>() {
        let mut runs =
            on_each_instruction_set(&run(M::default(), 0.0)).into_iter().map(|mut sim| {
                sim.run_until(9.0).unwrap();
                sim.entities().map(|it| it.position).collect::<Vec<_>>()
            });
        let mut points = runs.next().unwrap();
        assert!(runs.all(|other| other == points));
        points.sort_by(|a, b| a.z.total_cmp(&b.z));
        for (number, &point) in points.iter().enumerate() {
            let above = points[number + 1..].iter().chain(&points[..number]);
            for other in above.take_while(|other| (other.z - point.z).rem_euclid(52.0) < 1.0) {
                let way: Point = *other - point;
                assert!(
                    (1.0..51.0).contains(&way.x.abs())
                        || (way - 52.0 * (way / 52.0).round()).length() > 1.0 - 1e-8
                );
            }
        }
    }
    check::<walled::Model>();
    check::<periodic::Model>();
}

/// There a step is as short as the rounding of a coordinate.
#[test]
fn slabs_bear_solids_that_are_very_far_out() {
    bioscape! {
        mod model;
        let A()@_,1.1,sphere(0.5) = mov.A()
        run 40000 of A()_any(cube(100) @ <0, 0, 0>) | 500 of A()_any(cube(100) @ <0, 0, 1e16>)
    }
    let done = run(model::Model {}, 30.0).statistics();
    assert_eq!(done.moves + done.moves_blocked, 30 * 40_500);
}

#[test]
fn solids_whose_size_has_underflowed_block_each_other_when_they_have_grown_again() {
    bioscape! {
        mod model;
        let A()@cube(3e-140) @ <0, 0, 0>,0,sphere(1e-200),1e61 = mov.A()_((fst(this), 0), if snd(this) < 1 then 1e200 else 3e59)
        run 60 of A()_((any, 0), 1e-200)
    }
    let sim = run(model::Model {}, 2.0);
    assert!(methods(&sim).contains(&Method::Index) && sim.statistics().moves > 60);
}
