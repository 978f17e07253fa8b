//! The filter against exact arithmetic, and the index against a jump that could deceive it.

use glam::DVec3;
use lbs_geometry::{Period, Shape, Space};

use super::filter::{
    Around, LANES, Separation, Sieve, far, far_portable, is_in_cube, near_each_other,
    near_each_sphere,
};
use super::layer::{Layer, Occasion};
use super::rows::{Home, Row};
use crate::base::ids::{KindId, SlotId};
use crate::base::lanes::first_lanes;
use crate::base::random::Stream;
use crate::base::thresholds::Thresholds;
use crate::base::vectors::{Vectors, vectorised};
use crate::model::info::{Motion, Paths};
use crate::model::kinds::{KindGeometry, KindTable, Placement, Stretch};

/// Sixteen spheres whose coordinates have so many bits fewer than all.
fn spheres(stream: &mut Stream, fewer_bits: u32) -> [[i16; LANES]; 4] {
    let mut columns = [(); 4].map(|()| [(); LANES].map(|()| stream.bits() as i16 >> fewer_bits));
    columns[3] = columns[3].map(|radius| (radius / 3).abs());
    columns
}

#[test]
fn every_filter_is_the_portable_one() {
    let mut stream = Stream::new(1);
    for turn in 0..20_000 {
        let [first, second, probes] = [(); 3].map(|()| spheres(&mut stream, turn % 5));
        let (probe, weights) =
            (probes.map(|column| column[0]), (turn % 2 == 0).then_some([32_767, 900, 20_000]));
        for vectors in Vectors::available() {
            let [own, portable] = vectorised!(vectors, |simd| {
                let (first, second) = (first.each_ref(), second.each_ref());
                let portable = [first, second].map(|run| far_portable(simd, run, probe, weights));
                let own = [
                    far(simd, [first], probe, weights),
                    far(simd, [first, second], probe, weights),
                ];
                [own, [portable[0], portable[0] | portable[1] << LANES]]
            });
            assert_eq!(own, portable);
        }
    }
}

#[test]
fn no_filter_drops_a_row_that_touches_a_probe() {
    let (mut stream, mut touching) = (Stream::new(2), 0);
    for turn in 0..20_000 {
        let [rows, probes] = [(); 2].map(|()| spheres(&mut stream, turn % 14));
        let (among, weights) =
            (stream.bits() as u16 | 1, (turn % 3 == 0).then_some([32_767, 900, 20_000]));
        let touches = |a: &[[i16; LANES]; 4], row: usize, probe: usize| {
            !Separation::new(
                a.map(|column| column[row]),
                probes.map(|column| column[probe]),
                weights,
            )
            .is_far()
        };
        for vectors in Vectors::available() {
            vectorised!(vectors, |simd| {
                let passes = |around| Sieve { simd, weights, around }.passes(rows.each_ref());
                let in_hull = passes(Around::all_of(probes.each_ref(), among));
                let rivals =
                    <[u16; LANES]>::from(near_each_other(simd, probes.each_ref(), 0, weights));
                for (lane, rivals) in rivals.into_iter().enumerate() {
                    let probe = probes.map(|column| column[lane]);
                    let passed = passes(Around::Probe(probe));
                    for row in (0..LANES).filter(|&row| touches(&rows, row, lane)) {
                        touching += 1;
                        assert_eq!(passed >> row & 1, 1);
                        assert!(
                            weights.is_some() || is_in_cube(rows.map(|column| column[row]), probe)
                        );
                        assert!(
                            weights.is_some() || among >> lane & 1 == 0 || in_hull >> row & 1 == 1
                        );
                    }
                    assert!((0..LANES).all(|other| !touches(&probes, other, lane) || rivals >> other & 1 == 1));
                }
            });
        }
    }
    assert!(touching > 10_000);
}

#[test]
fn probes_that_share_their_spheres_pass_what_each_would_pass_alone() {
    let mut stream = Stream::new(3);
    for turn in 0..5_000 {
        let [rows, probes] = [(); 2].map(|()| spheres(&mut stream, turn % 14));
        let count = stream.below(LANES as u64 + 1) as usize;
        for vectors in Vectors::available() {
            vectorised!(vectors, |simd| {
                let spheres = (0..count).map(|row| rows.map(|column| column[row]));
                let near = <[u16; LANES]>::from(near_each_sphere(simd, probes.each_ref(), spheres));
                for (lane, near) in near.into_iter().enumerate() {
                    let around = Around::Probe(probes.map(|column| column[lane]));
                    let alone = Sieve { simd, weights: None, around }.passes(rows.each_ref());
                    assert_eq!(u64::from(near), u64::from(alone) & first_lanes(count));
                }
            });
        }
    }
}

/// Such a row would be in its old bin, and the sweep would trust its quantized copy.
#[test]
fn a_row_that_jumps_a_whole_turn_of_the_grid_leaves_its_bin() {
    let geometry =
        KindGeometry::new(Space::default(), Shape::sphere(0.5), 0.1, 1.0, Motion::Plain, 0);
    let kinds =
        KindTable::new(vec![geometry], Period::NONE, Paths::Specialised, Thresholds::default());
    let (mut layer, mut stream) = (Layer::of_solids(Stretch::default()), Stream::new(7));
    for slot in (0..2000).map(SlotId) {
        let point = DVec3::from([(); 3].map(|()| 20.0 * stream.uniform()));
        layer.push(
            Row { slot, kind: KindId(0), placement: Placement { point, scale: 1.0 } },
            &kinds,
        );
    }
    layer.sort(&kinds, Default::default(), &mut Default::default(), &mut [Home::NONE; 2000]);
    let (grid, row) = (layer.index().unwrap().grid, layer.rows().row(0));
    let ends = (300..1500).map(|step| row.placement.point + DVec3::Y * f64::from(step) * 0.1);
    assert!(
        grid.is_local && ends.clone().any(|end| grid.bin(end) == grid.bin(row.placement.point))
    );
    for point in ends {
        assert!(!layer.overwrite(
            0,
            Row { placement: Placement { point, scale: 1.0 }, ..row },
            Occasion::Reaction,
            &kinds
        ));
    }
}
