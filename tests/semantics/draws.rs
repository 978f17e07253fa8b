//! The random functions, partial interventions, and the functions on spaces and over entities.

use std::f64::consts::PI;

use bioscape::{ErrorKind, Simulation, bioscape};

use crate::{assert_mean, assert_poisson, row, run, sample};

#[test]
fn an_argument_is_drawn_once_and_each_copy_draws_its_own() {
    bioscape! {
        mod model;
        val twice(x: fl) = x - x
        new tell@1:chan(fl)
        let Pair(u: fl) = (A(u, 1) | A(u, -1))
        and A(u: fl, sign: fl) = idle
        and Teller() = !tell(normal())
        and Hearer() = ?tell(g); B(g, g + twice(random()))
        and B(g: fl, h: fl) = idle
        run 500 of (Pair(random()) | Teller() | Hearer())
        directive plot sum(A, u * sign) as "0"; sum(B, abs(g - h)) as "also 0";
            mean(A, pow(u - mean(A, u), 2)) as "variance"; mean(B, g * g) as "g2"; mean(B, if g > 1 then 1 else 0) as "tail"
    }
    let rows = sample(model::Model {}, (100, 1e9), row);
    assert!(rows.iter().all(|row| row[..2] == [0.0, 0.0]));
    for (column, expected) in [(2, 499.0 / 500.0 / 12.0), (3, 1.0), (4, 0.158_655_254)] {
        assert_mean(rows.iter().map(|row| row[column]), expected);
    }
}

#[test]
fn a_random_location_is_drawn_again_with_each_attempt_and_its_arguments_are_not() {
    bioscape! {
        mod model;
        val Half = cube(2) @ <0, -1, -1>
        let A(u: fl)@Half,_,_ = idle
        and B()@_,_,_,0.5 = idle
        and C()@Half,_,_ = idle
        run 2000 of (A(random())_direction() | B()_((<0, 0, 0>, 0), random()) | C()_(<0, 0, 0>, 9 * random()))
        directive plot mean(A, fst(this).x) as "x"; mean(A, u) as "u"; mean(B, snd(this)) as "scale"; C()
    }
    let rows = sample(model::Model {}, (20, 0.0), row);
    for (column, expected) in [0.5, 0.5, 0.25, 2000.0].into_iter().enumerate() {
        assert_mean(rows.iter().map(|row| row[column]), expected);
    }
}

#[test]
fn a_reaction_that_a_draw_or_a_count_blocks_is_tried_again() {
    bioscape! {
        mod model;
        let Wall()@_,_,sphere(1) = idle
        and Lucky()@_,_,_ = delay@1e4; if random() < 1e-3 then Done() else Wall()_<0, 0, 0>
        and Patient()@_,_,_ = delay@1e4; if time > 1 then Done() else Wall()_<0, 0, 0>
        and Done() = idle
        run Wall()_<0, 0, 0> | Lucky()_<5, 0, 0> | Patient()_<9, 0, 0>
    }
    assert_eq!(row(&run(model::Model {}, 2.0)), [1.0, 0.0, 0.0, 2.0]);
}

#[test]
fn a_move_can_draw() {
    bioscape! {
        mod model;
        let A()@_,0,_ = mov.if random() < 0.25 then A()_(this + <normal(), 0, 0>) else A()
        run 500 of A()_<0, 0, 0>
        directive plot mean(A, this.x * this.x) as "square"
    }
    assert_mean(sample(model::Model {}, (40, 20.0), |sim| row(sim)[0]), 5.0);
}

#[test]
fn a_partial_clear_draws_uniformly() {
    bioscape! {
        mod model;
        val Left = cube(10) @ <-0.5, -5, -5>
        let Row(n: fl) = if n >= 0 then (A(n) | B()_<n, 0, 0> | C() | Row(n - 1))
        and A(n: fl) = idle and B()@_,_,_ = idle and C() = idle
        run Row(19)
        at 1 clear 15 of A, 6 of B in Left, 99 of C
        directive plot A(); B(); C(); mean(A, n * n) as "a"; sum(B, if this in Left then this.x else 0) as "b"
    }
    let rows = sample(model::Model {}, (2000, 1.0), row);
    assert!(rows.iter().all(|row| row[..3] == [5.0, 14.0, 0.0]));
    assert_mean(rows.iter().map(|row| row[3]), 123.5);
    assert_mean(rows.iter().map(|row| row[4]), 4.0 * 4.5);
}

#[test]
fn a_repeated_intervention_keeps_its_times() {
    bioscape! {
        mod model;
        val interval = 0.1
        species A, B
        at 0 every interval run A() | if random() < 0.5 then B()
    }
    let sim = run(model::Model::default(), 300.0);
    assert_eq!(sim.count(model::Kind::A), 3001);
    assert_poisson(sim.count(model::Kind::B), 1500.5);
    let error = Simulation::new(model::Model { interval: 0.0 }, 1).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidValue);
}

#[test]
fn spaces_have_their_textbook_measures() {
    bioscape! {
        mod model;
        val Rod = capsule(2, 6) @ <1, 1, 1>, Brick = cuboid(1, 2, 3) @ <0, 0, 0>, Ball = sphere(2) @ <0, 0, 0>
        let None(p: point) = idle
        directive allow "never-created"
        directive plot volume(Rod) as "1"; area(Rod) as "2"; volume(Brick) as "3"; area(Ball) as "4";
            dist(<4, 6, 3>, Brick) as "5"; dist(<9, 1, 1>, Rod) as "6"; dist(<1, 1, 1>, Ball) as "7";
            nearest(<2, 9, 1>, Rod).y as "8"; nearest(<1, 0.5, 0>, Ball).y as "9"; norm(sum(None, p)) as "10";
            (if <1, 2, 3> in Brick && not <0, 0, 0> in Rod - Ball then 1 else 0) as "11"
    }
    let expected =
        [24.0 * PI + 32.0 / 3.0 * PI, 40.0 * PI, 6.0, 16.0 * PI, 5.0, 3.0, 0.0, 3.0, 0.5, 0.0, 1.0];
    for (value, expected) in row(&run(model::Model {}, 0.0)).into_iter().zip(expected) {
        assert!((value - expected).abs() <= 1e-14 * expected, "{value}, expected {expected}");
    }
}

#[test]
fn a_sum_inside_another_may_read_its_parameters() {
    bioscape! {
        mod model;
        species Plain = 7
        let A(a: fl) = delay@1e9; delay@0; A(a)
        and B(b: fl) = idle
        run A(1) | A(5) | B(2) | B(3) | B(9)
        directive plot sum(A.1, sum(B, if b > a then 1 else 0)) as "pairs"; sum(Plain, 2) as "twice";
            count(B) + count(B) - 2 * count(A.1) + count(Plain) + count(B) + count(B) + 0.5 * count(B) + count(A) - count(Plain) as "long"
    }
    assert_eq!(row(&run(model::Model {}, 1.0)), [4.0, 14.0, 9.5]);
}
