//! The models that are compared with other simulators, or with the crowd.

use bioscape::bioscape;

use crate::{Case, until};

/// The size is the number of particles at the start, except for `vilar` and the scaffolds, where it is
/// the end time.
pub const WORKLOADS: &[Case] = &[
    Case { name: "diffuse", size: 1e5, prepare: |n| until(diffuse::Model { n }, 2e8 / n) },
    Case {
        name: "crowd10",
        size: 1e5,
        prepare: |n| until(crowd::Model { n, filled: 0.1 }, 3e7 / n),
    },
    Case {
        name: "crowd30",
        size: 1e5,
        prepare: |n| until(crowd::Model { n, filled: 0.3 }, 2e7 / n),
    },
    Case { name: "bind", size: 1e5, prepare: |n| until(bind::Model { n }, 4e7 / n) },
    Case { name: "sir", size: 1e7, prepare: |n| until(sir::Model { n }, 1000.0) },
    Case { name: "dimer", size: 1e4, prepare: |n| until(dimer::Model { n }, 8e7 / n) },
    Case { name: "vilar", size: 1e4, prepare: |end| until(vilar::Model {}, end) },
    Case { name: "scaffold4", size: 40.0, prepare: |end| until(scaffold4::Model::default(), end) },
    Case { name: "scaffold8", size: 15.0, prepare: |end| until(scaffold8::Model::default(), end) },
    Case { name: "microtubules", size: 1e5, prepare: |n| until(microtubules::Model { n }, 100.0) },
    Case { name: "colony", size: 2e3, prepare: |n| until(colony::Model { n }, 20.0) },
];

/// Where the build script has written the scaffolds' networks.
pub const NETWORKS: &str = env!("OUT_DIR");
include!(concat!(env!("OUT_DIR"), "/networks.rs"));

bioscape! {
    mod diffuse;
    val n = 1e5, Room = cube(pow(20 * n, 1 / 3)) @ <0, 0, 0>
    let Molecule()@Room, 0.1, point = mov.Molecule()
    run n of Molecule()
}

bioscape! {
    mod crowd;
    val n = 1e5, filled = 0.1, Room = cube(pow(n * pi / (6 * filled), 1 / 3)) @ <0, 0, 0>
    let Ball()@Room, 0.1, sphere(0.5) = mov.Ball()
    run n of Ball()
}

bioscape! {
    mod bind;
    // The run starts at its equilibrium.
    val n = 1e5, pairs = floor(0.195 * n), Room = cube(pow(20 * n, 1 / 3)) @ <0, 0, 0>
    new dock@0.1, 1: chan()
    let Ligand()@Room, 0.3, point = do ?dock or mov.Ligand()
    and Receptor()@Room, 0.3, point = do !dock; Complex() or mov.Receptor()
    and Complex()@Room, 0.3, point = do delay@0.01; (Receptor() | Ligand()_(this, 0.75)) or mov.Complex()
    run pairs of Complex() | (n / 2 - pairs) of (Receptor() | Ligand())
}

bioscape! {
    mod sir;
    val n = 1e7
    new contact@0.3 / n: chan()
    let Healthy() = ?contact; Ill()
    and Ill() = do delay@0.1; Immune() or !contact; Ill()
    and Immune() = idle
    run 100 of Ill() | (n - 100) of Healthy()
}

bioscape! {
    mod dimer;
    val n = 1e4
    new pair@1 / n: chan()
    let Monomer() = do ?pair or !pair; Dimer()
    and Dimer() = delay@1; 2 of Monomer()
    run (n / 4) of (Dimer() | 2 of Monomer())
}

bioscape! {
    mod vilar;
    // The rates are those of Vilar, Kueh, Barkai and Leibler, PNAS 99:5988 (2002).
    new onA@1: chan() new onR@1: chan() new trap@2: chan()
    let GeneA() = do delay@50; (GeneA() | RnaA()) or ?onA; ActiveA()
    and GeneR() = do delay@0.01; (GeneR() | RnaR()) or ?onR; ActiveR()
    and ActiveA() = do delay@500; (ActiveA() | RnaA()) or delay@50; (GeneA() | Activator())
    and ActiveR() = do delay@50; (ActiveR() | RnaR()) or delay@100; (GeneR() | Activator())
    and RnaA() = do delay@10 or delay@50; (RnaA() | Activator())
    and RnaR() = do delay@0.5 or delay@5; (RnaR() | Repressor())
    and Activator() = do delay@1 or !onA or !onR or !trap
    and Repressor() = do delay@0.2 or ?trap; Complex()
    and Complex() = delay@1; Repressor()
    run GeneA() | GeneR()
}

bioscape! {
    mod microtubules;
    // The rates and sizes of the paper's Figure 1, at a volume fraction of 0.1.
    val n = 1e5, Cytosol = cube(pow(n * 40 * pi / 3, 1 / 3)) @ <0, 0, 0>
    new grow@0.116, 0.2: chan(chan(), point)
    let Free()@Cytosol, 0.1, sphere(1) = new bond@0.27, 0: chan()
        do mov.Free() or !grow(bond, this); Root(bond) or ?grow(behind, there); Tip(behind)_glue(this, there)
    and Root(ahead: chan())@Cytosol, _, sphere(1) = ?ahead; Free()
    and Tip(behind: chan())@Cytosol, _, sphere(1) = new bond@0.27, 0: chan()
        do !behind; Free() or ?behind; Free() or !grow(bond, this); Link(behind, bond)
    and Link(behind: chan(), ahead: chan())@Cytosol, _, sphere(1) = !ahead; Tip(behind)
    run n of Free()
}

bioscape! {
    mod colony;
    // The rates and sizes of the paper's listing on scaling.
    val n = 2000, Dish = cube(10 * pow(n, 1 / 3)) @ <0, 0, 0>
    let Cell()@Dish, 0.5, sphere(1), 2 =
        do delay@0.2; 2 of Cell()_((fst(this), 1), 0.5)
        or delay@0.005; (Cell() | Ion()_((fst(this), 1.1), 1))
        or mov.Cell()_((fst(this), 0), 1.1)
    and Ion()@Dish, 1, sphere(0.1) = mov.Ion()
    run n of Cell()
}
