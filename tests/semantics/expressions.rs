//! Operators, numbers of copies and names.

use bioscape::{ErrorKind, Point, Simulation, bioscape};

use crate::{row, run};

#[test]
fn round_takes_halves_away_from_zero() {
    bioscape! {
        mod model;
        val x = 0
        let A() = idle
        directive plot round(x) as "nearest"
        run round(2.5) of A()
    }
    for (x, nearest) in
        [(0.49, 0.0), (0.5, 1.0), (2.5, 3.0), (-2.5, -3.0), (-0.2, 0.0), (1e20, 1e20)]
    {
        let sim = run(model::Model { x }, 0.0);
        assert_eq!((row(&sim)[0], sim.count(model::Kind::A)), (nearest, 3));
    }
}

#[test]
fn between_goes_towards_the_nearest_image() {
    bioscape! {
        mod open;
        let A()@_,_,_ = idle
        run A()_between(<1, 2, 3>, <9, 2, 7>, 0.25)
    }
    bioscape! {
        mod periodic;
        val early = between(<1, 5, 5>, <9, 5, 5>, 0.25).x
        val side = 10, Box = cube(side) @ <0, 0, 0>
        directive periodic Box
        new fuse@1,1:chan(point)
        let A()@_,_,_ = !fuse(this)
        and B()@_,_,_ = ?fuse(p); C()_between(this, p, 0.5)
        and C()@_,_,_ = idle
        directive plot early as "early"
        run A()_<0.25, 5, 5> | B()_<9.25, 5, 5>
    }
    assert_eq!(
        run(open::Model {}, 0.0).entities().next().unwrap().position,
        Point::new(3.0, 2.0, 4.0)
    );
    let sim = run(periodic::Model::default(), 99.0);
    assert_eq!(
        sim.entities_of(periodic::Kind::C).next().unwrap().position,
        Point::new(9.75, 5.0, 5.0)
    );
    assert_eq!(row(&sim), [0.5]);
    assert_eq!(row(&run(periodic::Model { side: 20.0 }, 0.0)), [3.0]);
}

#[test]
fn a_model_may_still_have_its_own_round_and_between() {
    fn round(x: f64) -> f64 {
        x + 4.0
    }
    bioscape! {
        mod model;
        extern fn round(fl): fl
        val between = 2
        let A() = idle
        run round(between) of A()
    }
    assert_eq!(row(&run(model::Model::default(), 0.0)), [6.0]);
}

#[test]
fn copies_need_only_be_whole_but_for_rounding() {
    bioscape! {
        mod model;
        val n = 0
        let A() = idle
        and B(c: chan()) = idle
        and Later(k: fl) = delay@1; k of A()
        run n of A() | ((1 - 0.9) * 100) of new c@1:chan() B(c) | Later(n)
    }
    let near = [
        ((1.0 - 0.7) * 100.0, 30.0),
        (0.29 * 100.0, 29.0),
        (0.3 - 0.1 - 0.2, 0.0),
        (1e8 - 5e-5, 1e8),
    ];
    for (n, whole) in near {
        assert_eq!(row(&run(model::Model { n }, 99.0)), [2.0 * whole, 10.0, 0.0]);
    }
    for n in [30.0 + 1e-8, -1e-8, -1.0, 1e8 + 1e-3, f64::NAN, f64::INFINITY, 1e17] {
        assert_eq!(
            Simulation::new(model::Model { n }, 1).unwrap_err().kind(),
            ErrorKind::InvalidValue
        );
    }
}

#[test]
fn a_prime_is_spelt_out_in_rust() {
    bioscape! { mod model = "tests/semantics/models/primes.lbs"; }
    let sim = run(model::Model { k: 1.0, k_prime_: 2.0, k_prime: 4.0, in_prime_prime: 8.0 }, 99.0);
    assert_eq!(sim.columns().unwrap(), [("A", 0.0), ("A'", 0.0), ("B'x", 15.0)]);
    assert_eq!(model::Kind::A_prime.to_string(), "A'");
}
