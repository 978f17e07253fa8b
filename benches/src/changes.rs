//! Three plain models, and small changes that a modeller would make to each.

use bioscape::bioscape;

use crate::{Case, until};

/// A case's name begins with that of the plain model which it changes. The size is the end time.
macro_rules! changes {
    ($($name:literal $size:literal $module:ident { $($model:tt)* })*) => {
        $(bioscape! { mod $module; $($model)* })*

        /// Each plain model, followed by its changes.
        pub const CHANGES: &[Case] =
            &[$(Case { name: $name, size: $size, prepare: |end| until($module::Model {}, end) }),*];
    };
}

changes! {
    "points" 600.0 points {
        let A()@cube(100) @ <0, 0, 0>, 0.3, _ = mov.A() run 1e5 of A()
    }
    "points-age" 600.0 points_age {
        let A(age: fl)@cube(100) @ <0, 0, 0>, 0.3, _ = mov.A(age + 1) run 1e5 of A(0)
    }
    "points-drift" 600.0 points_drift {
        let A()@cube(100) @ <0, 0, 0>, 0.3, _ = mov.A()_(this + <0.001, 0, 0>) run 1e5 of A()
    }
    "points-sine" 100.0 points_sine {
        let A()@cube(100) @ <0, 0, 0>, 0.3, _ = mov.A()_(this + <0.001 * sin(this.y), 0, 0>) run 1e5 of A()
    }
    "points-rate" 600.0 points_rate {
        let A()@cube(100) @ <0, 0, 0>, 0.3, _ = do mov.A() or delay@1e-6 * this.x run 1e5 of A()
    }
    "points-age-rate" 300.0 points_age_rate {
        let A(age: fl)@cube(100) @ <0, 0, 0>, 0.3, _ = do mov.A(age + 1) or delay@1e-8 * age run 1e5 of A(0)
    }
    "points-cell" 600.0 points_cell {
        let A()@capsule(50, 80) @ <0, 0, 0> - sphere(20) @ <0, 0, 0>, 0.3, _ = mov.A() run 1e5 of A()
    }
    "points-solids" 600.0 points_solids {
        let A()@cube(100) @ <0, 0, 0>, 0.3, _ = mov.A()
        and Big()@cube(100) @ <0, 0, 0>, _, sphere(8) = idle
        run 10 of Big() | 1e5 of A()
    }
    "spheres" 150.0 spheres {
        let A()@cube(64) @ <0, 0, 0>, 0.1, sphere(0.5) = mov.A() run 5e4 of A()
    }
    "spheres-grow" 150.0 spheres_grow {
        let A()@cube(64) @ <0, 0, 0>, 0.1, sphere(0.5), 2 = mov.A()_((fst(this), 0), 1.0001) run 5e4 of A()
    }
    "spheres-film" 150.0 spheres_film {
        directive periodic cuboid(229, 229, 5) @ <0, 0, 0>
        let A()@_, 0.1, sphere(0.5) = mov.A() run 5e4 of A()
    }
    "spheres-rods" 150.0 spheres_rods {
        let A()@cube(64) @ <0, 0, 0>, 0.1, sphere(0.5) = mov.A()
        and Rod()@cube(64) @ <0, 0, 0>, _, capsule(0.1, 30) = idle
        run 1000 of Rod() | 5e4 of A()
    }
    "spheres-capsules" 50.0 spheres_capsules {
        let A()@cube(64) @ <0, 0, 0>, 0.1, capsule(0.3, 1.5) = mov.A() run 5e4 of A()
    }
    "spheres-leap" 50.0 spheres_leap {
        let A()@cube(64) @ <0, 0, 0>, 2, sphere(0.5) = mov.A() run 5e4 of A()
    }
    "network" 3000.0 network {
        new a@1e-4: chan() let A() = !a; C() and B() = ?a and C() = delay@1; (A() | B())
        run 1e4 of (A() | B())
    }
    "network-gene" 3000.0 network_gene {
        new a@1e-4: chan() let A() = !a; C() and B() = ?a and C() = delay@1; (A() | B())
        let Gene(k: fl) = delay@k; (Gene(k) | A())
        run 1e4 of (A() | B()) | Gene(0.01)
    }
    "network-trigger" 3000.0 network_trigger {
        new a@1e-4: chan() let A() = !a; C() and B() = ?a and C() = delay@1; (A() | B())
        when count(C) > 9000 clear B
        run 1e4 of (A() | B())
    }
    "network-hill" 3000.0 network_hill {
        val hill(x: fl) = pow(x, 2.5) / (pow(4000, 2.5) + pow(x, 2.5))
        new a@1e-4: chan() let A() = !a; C() and B() = ?a and C() = delay@2 * hill(count(C)); (A() | B())
        run 1e4 of (A() | B())
    }
    "network-time" 3000.0 network_time {
        new a@1e-4: chan() let A() = !a; C() and B() = ?a and C() = delay@1 + 0.5 * sin(time); (A() | B())
        run 1e4 of (A() | B())
    }
}
