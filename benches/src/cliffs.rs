//! Models on which a simpler design would slow down as they grow. Each is run at its size and at ten
//! times that, for about the same amount of work.

use bioscape::{Ensemble, Error, bioscape};

use crate::{Case, Prepared, Work, until};

/// The size is the number of entities, except for `churn` (channels made) and `runs`.
pub const CLIFFS: &[Case] = &[
    Case { name: "clump", size: 2e4, prepare: |n| until(clump::Model { n }, 6e6 / n) },
    Case { name: "film", size: 2e4, prepare: |n| until(film::Model { n }, 6e6 / n) },
    Case { name: "cells", size: 2e4, prepare: |n| until(cells::Model { n }, 4e6 / n) },
    Case { name: "shapes", size: 2e4, prepare: |n| until(shapes::Model { n }, 4e6 / n) },
    Case { name: "few-movers", size: 1e5, prepare: |n| until(few_movers::Model { n }, 2e4) },
    Case { name: "no-movers", size: 1e5, prepare: |n| until(no_movers::Model { n }, 1e6 / n) },
    Case {
        name: "wide-channel",
        size: 1e4,
        prepare: |n| until(wide::Model { n, share: 0.5 }, 2e6 / n),
    },
    Case {
        name: "no-radius",
        size: 1e4,
        prepare: |n| until(wide::Model { n, share: f64::INFINITY }, 1e6 / n),
    },
    Case { name: "shared-channel", size: 1e4, prepare: |n| until(shared::Model { n }, 2e6 / n) },
    Case { name: "churn", size: 2e5, prepare: |n| until(churn::Model {}, n / 1000.0) },
    Case { name: "rates", size: 1e5, prepare: |n| until(rates::Model { n }, 3e-5 / n) },
    Case { name: "jam", size: 1e4, prepare: |n| until(jam::Model { n }, 5e4 / n) },
    Case { name: "runs", size: 1e4, prepare: |n| Ok(Box::new(Runs(n as usize))) },
];

bioscape! {
    mod clump;
    val n = 1000, Core = sphere(pow(n, 1 / 3)) @ <0, 0, 0>
    let Ball()@_, 0.1, sphere(0.5) = mov.Ball()
    run n of Ball()_any(Core) | Ball()_<1e9, 0, 0> | Ball()_<0, -1e6, 1e7>
}

bioscape! {
    mod film;
    val n = 1000, Film = cuboid(2 * sqrt(n), 2 * sqrt(n), 1.2) @ <0, 0, 0>
    let Ball()@Film, 0.1, sphere(0.5) = mov.Ball()
    run n of Ball()
}

bioscape! {
    mod cells;
    val n = 1000, Room = cube(pow(n * 5e4, 1 / 3)) @ <0, 0, 0>
    let Cell()@Room, 1, sphere(100) = mov.Cell()
    and Molecule()@Room, 1, sphere(0.1) = mov.Molecule()
    run (n / 1000) of Cell() | n of Molecule()
}

bioscape! {
    mod shapes;
    val n = 1000, Room = cube(pow(n * 6, 1 / 3)) @ <0, 0, 0>
    let Ball()@Room, 0.1, sphere(0.5) = mov.Ball()
    and Brick()@Room, 0.1, cuboid(1.2, 0.8, 0.5) = mov.Brick()
    and Rod()@Room, 0.1, capsule(0.3, 1.5) = mov.Rod()
    run (n / 4) of (Brick() | Rod() | 2 of Ball())
}

bioscape! {
    mod few_movers;
    val n = 1000, Room = cube(pow(n * 6, 1 / 3)) @ <0, 0, 0>
    new touch@0.01, 0.1: chan()
    let Post()@Room, _, sphere(0.5) = ?touch; Post()
    and Ball()@Room, 0.1, sphere(0.5) = do mov.Ball() or !touch; Ball()
    run n of Post() | 50 of Ball()
}

bioscape! {
    mod no_movers;
    val n = 1000, Room = cube(pow(n * 6, 1 / 3)) @ <0, 0, 0>
    directive tick 1e-12
    let On()@Room, _, sphere(0.5) = delay@1; Off()
    and Off()@Room, _, sphere(0.5) = delay@1; On()
    run n of On()
}

bioscape! {
    mod wide;
    val n = 1000, share = 1, side = pow(n * 20, 1 / 3), Room = cube(side) @ <0, 0, 0>
    new call@4 / n, share * side: chan()
    let Caller()@Room, 0.1, point = do mov.Caller() or !call; Hearer()
    and Hearer()@Room, 0.1, point = do mov.Hearer() or ?call; Caller()
    run (n / 2) of (Caller() | Hearer())
}

bioscape! {
    mod shared;
    val n = 1000, Room = cube(pow(n * 20, 1 / 3)) @ <0, 0, 0>
    let Caller(line: chan())@Room, 0.3, point = do mov.Caller(line) or !line; Hearer(line)
    and Hearer(line: chan())@Room, 0.3, point = do mov.Hearer(line) or ?line; Caller(line)
    run new line@0.1, 1: chan() (n / 2) of (Caller(line) | Hearer(line))
}

bioscape! {
    mod churn;
    let Maker() = new line@1: chan() delay@1000; (Maker() | Caller(line) | Hearer(line))
    and Caller(line: chan()) = !line
    and Hearer(line: chan()) = ?line
    run Maker()
}

bioscape! {
    mod rates;
    // Each entity's rate is its own, from 1 to 1e12, and every reaction changes one.
    val n = 1000
    let Clock(rate: fl) = delay@rate; Clock(rate * 0.999999)
    and Maker(left: fl) = delay@1e30; if left > 0 then (Maker(left - 1) | Clock(pow(10, 12 * left / n)))
    run Maker(n)
}

bioscape! {
    mod jam;
    val n = 1000, Room = cube(pow(n * pi / 6 / 0.3, 1 / 3)) @ <0, 0, 0>
    let Cell()@Room, _, sphere(0.5) = delay@1; (Cell() | Cell())
    run n of Cell()
}

bioscape! {
    mod tiny;
    let Atom() = delay@1
    run 10 of Atom()
}

/// So many runs of a tiny model. Setting each one up is part of the work.
struct Runs(usize);

impl Prepared for Runs {
    fn run(&mut self) -> Result<Work, Error> {
        let events = Ensemble::new(tiny::Model {}, 1).run(self.0, |sim| {
            sim.run_until(100.0)?;
            Ok(10 - sim.count(tiny::Kind::Atom))
        })?;
        Ok(Work { moves: 0, reactions: events.iter().sum() })
    }

    fn duplicate(&self) -> Box<dyn Prepared> {
        Box::new(Self(self.0))
    }
}
