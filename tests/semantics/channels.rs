//! Channels that end, and partners at the very edge of the range.

use bioscape::__private::audit;
use bioscape::{Simulation, bioscape};

use crate::{assert_mean, row, sample};

#[test]
fn a_channel_whose_last_holder_is_silent_ends_with_no_weight() {
    bioscape! {
        mod model;
        val Box = cube(10) @ <0, 0, 0>
        let S(c: chan())@Box,_,_ = do !c; S(c) or delay@1; Old(c)
        and R(c: chan())@Box,_,_ = do ?c; R(c) or delay@1; Old(c)
        and Old(c: chan())@Box,_,_ = delay@10
        run 20 of new c@1,2:chan() 10 of (S(c) | R(c))
        at 1 clear S, R
    }
    for seed in 0..20 {
        let mut sim = Simulation::new(model::Model {}, seed).unwrap();
        sim.run_until(9.0).unwrap();
        audit(&sim).unwrap();
        assert_eq!((sim.step(), row(&sim)), (Ok(None), vec![0.0; 3]));
    }
}

/// Each B is one rounding from its A, which the slack covers, and so reacts at the rate 1.
#[test]
fn at_radius_zero_no_partner_is_lost_to_rounding() {
    bioscape! {
        mod model;
        val n = 13, origin = 0
        new c@1,0:chan()
        let A()@_,_,_ = !c; A()
        and B()@_,_,_ = ?c
        and Site(p: point) = delay@1e9; (A()_(p * 0.1) | B()_(p / 10))
        and Fill(i: fl) = delay@1e9; if i < n * n * n then (Fill(i + 1)
            | Site(<i - n * floor(i / n) + origin, floor(i / n) - n * floor(i / (n * n)), floor(i / (n * n))>))
        run Fill(0)
    }
    for origin in [0.0, 7e6] {
        let left = sample(model::Model { n: 13.0, origin }, (40, 5.0), |sim| row(sim)[1]);
        assert_mean(left, 2197.0 * (-5_f64).exp());
    }
}

/// The slack follows the larger coordinate, which is that of the partner beyond the face.
#[test]
fn nor_across_a_periodic_face() {
    bioscape! {
        mod model;
        val side = 1000
        directive periodic cube(side) @ <0, 0, 0>
        new c@1,0:chan()
        let A()@_,_,_ = !c; A()
        and B()@_,_,_ = ?c
        and Fill(i: fl) = delay@1e9; if i < 400 then (Fill(i + 1)
            | A()_<0, i / 400, 0> | B()_<side * (1 - 4e-16), i / 400, 0>)
        run Fill(0)
    }
    let left = sample(model::Model::default(), (40, 2.0), |sim| row(sim)[1]);
    assert_mean(left, 400.0 * (-2_f64).exp());
}
