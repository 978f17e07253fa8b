//! The index and the kernels against searches of every entity.

use std::collections::HashMap;

use glam::DVec3;

use crate::base::ids::BranchId;
use crate::base::ids::KindId;
use crate::base::ids::SlotId;
use crate::base::random::Stream;
use crate::base::tally::Tally;
use crate::base::thresholds::Thresholds;
use crate::base::vectors::Vectors;
use crate::base::vectors::vectorised;
use crate::model::info::Motion;
use crate::model::info::Paths;
use crate::model::kinds::KindGeometry;
use crate::model::kinds::KindTable;
use crate::model::kinds::Placement;
use crate::spatial::filter::{LANES, far, far_portable};
use crate::state::positions::Occasion;
use crate::state::positions::Positions;
use lbs_geometry::{Body, Period, Shape, Space};

const NOBODY: [SlotId; 2] = [SlotId::NONE; 2];

/// Where the entities of a trial start, and what bounds them.
#[derive(Clone, Copy, Debug)]
enum Layout {
    Walled,
    Periodic,
    /// A periodic box only a few entities wide.
    Narrow,
    Film,
    /// Clumps far apart, in an unbounded space.
    Clumps,
    /// A box a billion sizes from the origin.
    Remote,
}

const LAYOUTS: [Layout; 6] = [
    Layout::Walled,
    Layout::Periodic,
    Layout::Narrow,
    Layout::Film,
    Layout::Clumps,
    Layout::Remote,
];

struct Trial {
    world: Positions,
    stream: Stream,
    layout: Layout,
    corner: DVec3,
    sides: DVec3,
    kinds: Vec<Option<KindId>>,
}

impl Trial {
    /// Each kind is a shape and a stride, which is 0 for one that stands still.
    fn new(layout: Layout, side: f64, kinds: &[(Shape, f64)]) -> Self {
        let sides = match layout {
            Layout::Film => DVec3::new(3.0 * side, 3.0 * side, 1.3),
            Layout::Narrow => DVec3::new(2.5, 4.0, side * side),
            _ => DVec3::splat(side),
        };
        let corner = DVec3::splat(if matches!(layout, Layout::Remote) { 1e9 } else { -3.0 });
        let cell = Space::at(Shape::cuboid(sides.x, sides.y, sides.z), corner);
        let period =
            Period(cell.outer.filter(|_| matches!(layout, Layout::Periodic | Layout::Narrow)));
        let space =
            if matches!(layout, Layout::Clumps) { Space::default() } else { cell.wrapped(&period) };
        let form = |(&(shape, stride), branch): (&(Shape, f64), u32)| KindGeometry {
            space: space.clone(),
            walls: super::Walls::of(&space, &period),
            shape,
            bound: shape.bound(),
            stride,
            max_scale: f64::INFINITY,
            motion: if stride > 0.0 { Motion::Plain(BranchId(branch)) } else { Motion::Still },
        };
        let forms = kinds.iter().zip(0..).map(form).collect();
        let kinds = KindTable::new(forms, period, Paths::Specialised, Thresholds::default());
        Self {
            world: Positions::new(kinds),
            stream: Stream::new(7),
            layout,
            corner,
            sides,
            kinds: vec![],
        }
    }

    fn point(&mut self) -> DVec3 {
        let share = DVec3::from([(); 3].map(|()| self.stream.uniform()));
        match self.layout {
            Layout::Clumps => {
                share * self.sides * 0.7 + DVec3::splat(1e5) * self.stream.below(3) as f64
            }
            _ => self.corner + share * self.sides,
        }
    }

    fn entities(&self) -> impl Iterator<Item = (SlotId, KindId)> {
        self.kinds.iter().zip(0..).filter_map(|(kind, slot)| Some((SlotId(slot), (*kind)?)))
    }

    /// Tries to put a random entity into a slot, which may hold one already.
    fn place(&mut self, slot: usize, scale: f64) {
        let kind = KindId(self.stream.below(self.world.kinds.forms.len() as u64) as u16);
        let (placement, id) = (Placement { point: self.point(), scale }, SlotId(slot as u32));
        self.kinds.resize(self.kinds.len().max(slot + 1), None);
        if self
            .world
            .admits(kind, placement)
            .is_ok_and(|body| self.world.overlap(&body, [id; 2]).is_none())
        {
            match self.kinds[slot].replace(kind) {
                Some(_) => self.world.replace(id, kind, placement, Occasion::Reaction),
                None => self.world.insert(id, kind, placement),
            }
        }
    }

    fn tick(&mut self) -> Tally {
        let mut tally = Tally::new(self.world.kinds.forms.len());
        self.world.tick(&mut self.stream, &mut tally, &mut Vec::new());
        tally
    }

    fn overlaps(&self, a: &Body, b: &Body) -> bool {
        a.overlaps(b, self.world.kinds.period.offset(a.centre, b.centre))
    }

    fn check_searches(&mut self, range: f64) {
        let bodies: Vec<_> =
            self.entities().map(|(slot, _)| (slot, self.world.body(slot))).collect();
        let (kinds, mut found, mut counted) = (self.world.kinds.forms.len(), vec![], vec![]);
        self.world.prepare(range, |_| true);
        self.world.count_partners((&vec![true; kinds], &vec![1; kinds]), range, &mut |found| {
            counted.extend_from_slice(found)
        });
        let bounds: HashMap<_, _> = counted.iter().map(|&(slot, _, bound)| (slot, bound)).collect();
        for (slot, body) in &bodies {
            let near = bodies.iter().filter(|other| self.world.reaches(body, &other.1, range));
            let expected: Vec<_> = near.clone().map(|other| other.0).collect();
            self.world.in_range(body, range, SlotId::NONE, |_| true, &mut found);
            found.sort_unstable();
            assert_eq!(
                found.iter().map(|found| found.0).collect::<Vec<_>>(),
                expected,
                "{:?}",
                self.layout
            );
            assert!(
                bounds.get(slot).unwrap_or(&0) + 1 >= expected.len() as u64,
                "{:?}",
                self.layout
            );
            assert!(
                !near.clone().any(|other| other.0 != *slot && self.overlaps(body, &other.1)),
                "{:?}",
                self.layout
            );
        }
        for _ in 0..100 {
            let probe = Body {
                centre: self.point(),
                shape: Shape::sphere(self.stream.uniform() * f64::from(self.world.has_solids())),
            };
            let expected = bodies.iter().any(|other| self.overlaps(&probe, &other.1));
            assert_eq!(self.world.overlap(&probe, NOBODY).is_some(), expected, "{:?}", self.layout);
        }
    }

    /// Lets entities come, go and move, and checks everything on the way.
    fn churn(mut self, slots: u64, scale: impl Fn(&mut Stream) -> f64) {
        for round in 0..24 {
            // The last rounds have no changes, so that the index grows old.
            for _ in 0..[2 * slots, slots / 10, 0][(round > 0) as usize + (round > 10) as usize] {
                let (slot, scale) = (self.stream.below(slots) as usize, scale(&mut self.stream));
                if self.stream.below(4) > 0 {
                    self.place(slot, scale);
                } else if self.kinds.get_mut(slot).and_then(Option::take).is_some() {
                    self.world.remove(SlotId(slot as u32));
                }
            }
            let before: Vec<_> = self
                .entities()
                .map(|(slot, kind)| (slot, kind, self.world.placement(slot)))
                .collect();
            let (tally, mut moved) = (self.tick(), 0);
            for &(slot, kind, from) in &before {
                let (to, stride) =
                    (self.world.placement(slot), self.world.form(kind).stride * from.scale);
                let way = self.world.kinds.period.offset(from.point, to.point).length();
                assert!(self.world.admits(kind, to).is_ok());
                assert!(
                    way == 0.0 || (way - stride).abs() < 1e-6 || stride > 1.2,
                    "{way} for {stride}"
                );
                moved += u64::from(way > 0.0);
            }
            let movers =
                before.iter().filter(|entity| self.world.form(entity.1).stride > 0.0).count();
            assert_eq!(tally.branches.iter().map(|branch| branch.fired).sum::<u64>(), moved);
            assert_eq!(
                tally.branches.iter().map(|branch| branch.blocked()).sum::<u64>(),
                movers as u64 - moved
            );
            self.check_searches([0.0, 0.2, 1.5][round % 3]);
        }
    }
}

#[test]
fn equal_spheres_stay_apart_and_are_found() {
    for layout in LAYOUTS {
        Trial::new(layout, 10.0, &[(Shape::sphere(0.5), 0.15)]).churn(700, |_| 1.0);
    }
}

#[test]
fn points_alone_are_found() {
    for layout in LAYOUTS {
        let kinds = [(Shape::POINT, 0.3), (Shape::POINT, 0.0), (Shape::POINT, 5.0)];
        Trial::new(layout, 10.0, &kinds).churn(500, |_| 1.0);
    }
}

#[test]
fn mixed_shapes_steps_and_sizes_stay_apart_and_are_found() {
    let kinds = [
        (Shape::sphere(0.5), 0.2),
        (Shape::cuboid(1.0, 0.4, 0.7), 0.1),
        (Shape::capsule(0.2, 1.0), 0.0),
        (Shape::sphere(0.3), 6.0),
        (Shape::POINT, 0.4),
        (Shape::POINT, 0.0),
    ];
    for layout in LAYOUTS {
        Trial::new(layout, 9.0, &kinds).churn(700, |stream| 0.6 + 0.4 * stream.uniform());
        Trial::new(layout, 6.0, &kinds)
            .churn(700, |stream| 1e-3_f64.powf(stream.uniform().powi(2)));
    }
}

/// Such a row would be in its old bin, and the sweep would take the mirror's word that it is near.
#[test]
fn a_row_that_jumps_a_whole_turn_of_the_grid_leaves_its_bin() {
    let mut trial = Trial::new(Layout::Walled, 20.0, &[(Shape::sphere(0.5), 0.1)]);
    (0..2000).for_each(|slot| trial.place(slot, 1.0));
    trial.tick();
    assert!(trial.world.layers[0].index.as_ref().unwrap().grid.local);
    let (entities, (slot, kind)) =
        (trial.entities().collect::<Vec<_>>(), trial.entities().next().unwrap());
    let (from, mut far) = (trial.world.placement(slot), 0);
    for jump in (300..1500).map(|step| DVec3::Y * f64::from(step) * 0.1) {
        let mut world = trial.world.clone();
        world.replace(
            slot,
            kind,
            Placement { point: from.point + jump, ..from },
            Occasion::Reaction,
        );
        let index = world.layers[0].index.as_ref().unwrap();
        far += usize::from(index.grid.bin(from.point + jump) == index.grid.bin(from.point));
        assert!(world.rows[slot.index()] as usize >= index.sorted(), "{jump}");
        world.audit(&entities, &mut Default::default()).unwrap();
    }
    assert!(far > 0);
}

/// Enough rows for blocks and threads. Slices along z stand in for the search of every pair.
#[test]
fn blocks_keep_spheres_apart_on_every_instruction_set() {
    for layout in [Layout::Walled, Layout::Periodic] {
        let runs = Vectors::available().map(|vectors| {
            let mut trial = Trial::new(layout, 52.0, &[(Shape::sphere(0.5), 0.2)]);
            trial.world.kinds.vectors = vectors;
            (0..90_000).for_each(|slot| trial.place(slot, 1.0));
            assert!(trial.entities().count() > Thresholds::default().parallel_rows);
            (0..9).for_each(|_| drop(trial.tick()));
            (trial.entities().map(|(slot, _)| trial.world.body(slot)).collect::<Vec<_>>(), trial)
        });
        let mut runs: Vec<_> = runs.collect();
        assert!(runs.iter().all(|run| run.0 == runs[0].0));
        let (mut bodies, trial) = runs.swap_remove(0);
        bodies.sort_by(|a, b| a.centre.z.total_cmp(&b.centre.z));
        for (number, body) in bodies.iter().enumerate() {
            let above = bodies[number + 1..].iter().chain(&bodies[..number]);
            let mut slice =
                above.take_while(|other| (other.centre.z - body.centre.z).rem_euclid(52.0) < 1.0);
            assert!(!slice.any(|other| trial.overlaps(body, other)));
        }
    }
}

#[test]
fn every_filter_is_the_portable_one() {
    let mut stream = Stream::new(1);
    for turn in 0..20_000 {
        let mut word = || stream.bits() as i16 >> (turn % 5);
        let (lanes, probe) =
            ([(); 4].map(|()| [(); LANES].map(|()| word())), [(); 4].map(|()| word()));
        for vectors in Vectors::available() {
            let [own, portable] = vectorised!(vectors, simd => {
                let (first, second) = (lanes.each_ref(), [3, 2, 1, 0].map(|column| &lanes[column]));
                let portable = [first, second].map(|run| far_portable(simd, run, probe));
                let own = [far(simd, [first], probe), far(simd, [first, second], probe)];
                [own, [portable[0], portable[0] | portable[1] << LANES]]
            });
            assert_eq!(own, portable);
        }
    }
}
