//! Models that are simple in their types and hard on the engine.
//!
//! They have silent holders of channels, channels that end, points that coincide but for rounding,
//! radius 0, periodic faces, jumps, blocked reactions and `clear`. They also have moves that change
//! parameters, rates that follow those, rods, thin boxes, crowds and counted kinds beside all that.
//! One in three has laws, also on its channels and on its entities' own delays.

use crate::model::allowances;
use crate::tape::Tape;

const SPACES: [&str; 9] = ["Box", "Box", "Box", "Box", "_", "Ball", "Slab", "Sieve", "Tube"];
const SOLIDS: [&str; 9] = [
    "_",
    "sphere(0.1)",
    "sphere(0.5)",
    "sphere(0.1)",
    "sphere(0.01)",
    "cube(0.6)",
    "capsule(0.2, 1)",
    "capsule(0.02, 4)",
    "cuboid(0.1, 2, 0.8)",
];
const RADII: [&str; 6] = [",0", ",0", ",0.4", ",1.5", ",4", ""];
const RATES: [&str; 4] = ["1", "0.2", "3", "30"];
const LAWS: [&str; 6] = [
    "",
    "",
    " * (1 + sin(9 * time))",
    " * count(A) / (5 + count(A))",
    " * (if time < 0.3 then 0 else 2) / (1 + count(A in Ball))",
    " * exp(-time) * abs(count(B) - 7) / 9",
];

struct Kind {
    name: char,
    /// Whether it has a channel as its parameter `c`. Nothing makes it offer on that.
    is_holder: bool,
    is_located: bool,
    /// Whether it has a number as its parameter `t`.
    has_age: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Shapes {
    Points,
    Mixed,
    /// Equal spheres that all move and meet on one channel, so that a sweep can list their pairs.
    Alike,
}

struct Dynamics<'t> {
    tape: Tape<'t>,
    kinds: Vec<Kind>,
    shapes: Shapes,
    /// Whether every holder uses its channel and soon falls silent, so that private channels end.
    retires: bool,
    has_laws: bool,
}

/// The model that a tape describes.
pub fn generate(decisions: &[u16]) -> String {
    let mut tape = Tape::new(decisions, None);
    let names = &['A', 'B', 'C', 'D'][..2 + tape.below(3)];
    let shapes =
        tape.pick(&[Shapes::Points, Shapes::Points, Shapes::Mixed, Shapes::Mixed, Shapes::Alike]);
    let has_holders = shapes != Shapes::Alike && !tape.one_in(3);
    let kind = |&name: &char| Kind {
        name,
        is_holder: has_holders && !tape.one_in(4),
        is_located: name == 'A' || !tape.one_in(7),
        has_age: tape.one_in(3),
    };
    let kinds = names.iter().map(kind).collect();
    let mut model =
        Dynamics { shapes, retires: tape.one_in(2), has_laws: tape.one_in(3), tape, kinds };
    let mut lines = model.setting();
    lines.extend((0..names.len()).map(|kind| model.definition(kind)));
    lines.extend(model.populations());
    lines.extend(model.tape.one_in(4).then(|| model.network()));
    lines.extend(model.interventions());
    lines.extend(allowances());
    lines.join("\n")
}

impl Dynamics<'_> {
    fn setting(&mut self) -> Vec<String> {
        let (side, corner) =
            (self.tape.pick(&[6, 12, 24]), self.tape.pick(&["0", "0.3", "-7.7", "1e6", "1e12"]));
        let height = self.tape.pick(&["side", "side", "side", "1.5"]);
        let mut lines = vec![
            format!("val side = {side}, corner = {corner}, height = {height}"),
            "val Low = <corner, corner, corner>, Middle = Low + <side, side, height> / 2"
                .to_owned(),
            "val Box = cuboid(side, side, height) @ Low, Ball = sphere(side / 2) @ Middle"
                .to_owned(),
            "val Tube = capsule(side / 4, side / 2) @ Middle - cube(0.5) @ Middle".to_owned(),
            "val Slab = cuboid(side, side, 1) @ Low, Sieve = Box - sphere(1) @ (Low + <2, 2, 2>)"
                .to_owned(),
            format!("directive tick {}", self.tape.pick(&["0.1", "0.02", "1"])),
        ];
        lines.push("let Retired(c: chan()) = delay@30".to_owned());
        for name in ["a", "b"] {
            lines.push(format!("new {name}@{}{}:chan()", self.rate(), self.tape.pick(&RADII)));
        }
        let is_periodic = self.tape.one_in(3) != (self.shapes == Shapes::Alike);
        lines.extend(is_periodic.then(|| "directive periodic Box".to_owned()));
        lines.push(format!(
            "new near@{},{}:chan()",
            self.tape.pick(&RATES),
            self.tape.pick(&["0", "0.1", "0.3"])
        ));
        lines
    }

    /// That of a delay or of a top-level channel.
    fn rate(&mut self) -> String {
        let law = self.tape.pick(if self.has_laws { &LAWS } else { &[""] });
        format!("{}{law}", self.tape.pick(&RATES))
    }

    fn channel(&mut self, name: &str) -> String {
        format!("new {name}@{}{}:chan()", self.tape.pick(&RATES), self.tape.pick(&RADII))
    }

    fn definition(&mut self, kind: usize) -> String {
        let Kind { name, is_holder, is_located, .. } = self.kinds[kind];
        let (parameter, argument) =
            (self.arguments(kind, "c: chan()", "t: fl"), self.arguments(kind, "c", "t"));
        let (mut geometry, mut branches) = (String::new(), Vec::new());
        if is_located && self.shapes == Shapes::Alike {
            geometry = "@Box,0.3,sphere(0.3),2".to_owned();
            branches.extend(
                ["mov.", "!near; ", "?near; "].map(|prefix| format!("{prefix}{name}({argument})")),
            );
        } else if is_located {
            let shape = if self.shapes == Shapes::Mixed { self.tape.pick(&SOLIDS) } else { "_" };
            let (space, step) =
                (self.tape.pick(&SPACES), self.tape.pick(&["0", "0.3", "0.3", "1", "9"]));
            geometry = format!("@{space},{step},{shape},2");
            match self.tape.below(9) {
                0..=2 => {}
                3 | 4 => branches.push(format!("mov.{name}({argument})")),
                5 => branches.push(format!("mov.{}", self.continuation(kind))),
                6 => branches.extend([(); 2].map(|()| format!("mov.{}", self.kernel(kind)))),
                _ => branches.push(format!("mov.{}", self.kernel(kind))),
            }
        }
        for _ in 0..self.tape.pick(&[2, 3, 1, 4, 0]) {
            branches.push(format!("{}; {}", self.prefix(kind), self.continuation(kind)));
        }
        if is_holder && self.retires {
            branches.push(format!("{}c; {name}({argument})", ["!", "?"][kind % 2]));
            branches.push("delay@10; Retired(c)".to_owned());
        }
        let body = if branches.is_empty() {
            "idle".to_owned()
        } else {
            format!("do {}", branches.join("\n  or "))
        };
        format!("let {name}({parameter}){geometry} = {body}")
    }

    /// The continuation of a move, in which the entity mostly stays itself.
    fn kernel(&mut self, kind: usize) -> String {
        let Kind { name, has_age, .. } = self.kinds[kind];
        let location = self.tape.pick(&[
            "",
            "",
            "_(fst(this) + <0.1, 0, -0.05>)",
            "_(fst(this), 0.2)",
            "_((fst(this), 0), 1.05)",
            "_((fst(this), 0.1), 0.9)",
            "_((fst(this), 0), if snd(this) < 1 then 1.7 else 0.5)",
            "_between(fst(this), Middle, 0.2)",
        ]);
        let itself = format!("{name}({}){location}", self.arguments(kind, "c", "t + 1"));
        if !self.tape.one_in(3) {
            return itself;
        }
        let condition = if has_age { "t < 3" } else { "fst(this).x > Low.x + 1" };
        format!("(if {condition} then {itself} else {})", self.continuation(kind))
    }

    /// Counted kinds that react with each other, and with the others.
    fn network(&mut self) -> String {
        let (rate, made) = (self.tape.pick(&RATES), self.instance(0, "a", "_any(Box)"));
        let third = self.tape.pick(&["!a; M()", "?a; N()", "?b", "delay@1"]);
        let fourth = self.tape.pick(&["M()", &made]).to_owned();
        format!(
            "new n@0.3:chan() let M() = do !n; N() or ?n or {third}\n\
             let N() = do delay@{rate}; 2 of M() or delay@0.2; {fourth}\n\
             when count(N) > 3 run M() run 8 of M()"
        )
    }

    /// Those of a channel and a number that a kind has parameters for.
    fn arguments(&self, kind: usize, channel: &str, age: &str) -> String {
        let Kind { is_holder, has_age, .. } = self.kinds[kind];
        let arguments: Vec<_> =
            is_holder.then_some(channel).into_iter().chain(has_age.then_some(age)).collect();
        arguments.join(", ")
    }

    fn prefix(&mut self, kind: usize) -> String {
        let Kind { is_holder, is_located, has_age, .. } = self.kinds[kind];
        let channel = self.tape.pick(if is_holder { &["c", "c", "a"] } else { &["a", "a", "b"] });
        match self.tape.below(9) {
            0..=2 => format!("!{channel}"),
            3..=5 => format!("?{channel}"),
            6 | 7 if is_located => {
                let factor = self.tape.pick(&[
                    "(1.5 + sin(fst(this).x))",
                    "min(dist(fst(this), Middle), 9) / 100",
                    "snd(this)",
                    "(if fst(this).y < Middle.y then 0 else 0.1)",
                    if has_age { "t / (9 + t)" } else { "exp(-abs(fst(this).z - Low.z))" },
                ]);
                format!("delay@{factor} * {}", self.rate())
            }
            _ => format!("delay@{}", self.rate()),
        }
    }

    fn continuation(&mut self, parent: usize) -> String {
        match self.tape.below(12) {
            0 => "0".to_owned(),
            1 | 2 => format!("({} | {})", self.product(parent, "c"), self.product(parent, "c")),
            4 if self.kinds[parent].is_located => {
                let daughter = self.instance(parent, "c", "_((fst(this), 0.25), 0.5)");
                format!("({daughter} | {daughter})")
            }
            3 => format!(
                "({} ({} | {}))",
                self.channel("d"),
                self.product(parent, "d"),
                self.product(parent, "d")
            ),
            _ => self.product(parent, "c"),
        }
    }

    fn product(&mut self, parent: usize, channel: &str) -> String {
        let kind = if self.tape.one_in(2) { parent } else { self.tape.below(self.kinds.len()) };
        let channel = if channel == "c" && !self.kinds[parent].is_holder { "a" } else { channel };
        let location = match self.kinds[parent].is_located {
            false => self.tape.pick(&["_any(Box)", "_Middle"]),
            true if self.tape.one_in(2) => "",
            true => self.tape.pick(&[
                "_this",
                "_(fst(this), 0.7)",
                "_((fst(this), 0), 1.3)",
                "_((fst(this), 0.5), 0.6)",
                "_glue(fst(this), Middle)",
                "_(fst(this) + <0.2, 0, 0>)",
                "_(fst(this) + any(cube(2 * side) @ <-side, -side, -side>))",
                "_between(fst(this), Low, 0.5)",
            ]),
        };
        self.instance(kind, channel, location)
    }

    fn instance(&self, kind: usize, channel: &str, location: &str) -> String {
        let Kind { name, is_located, .. } = self.kinds[kind];
        format!(
            "{name}({}){}",
            self.arguments(kind, channel, "0"),
            if is_located { location } else { "" }
        )
    }

    /// A few groups, each with a private channel, and perhaps a crowd or a lattice.
    fn populations(&mut self) -> Vec<String> {
        let copies = self.tape.pick(&[3, 2, 5]) * if self.shapes == Shapes::Alike { 3 } else { 1 };
        let members = (0..self.kinds.len())
            .map(|kind| format!("{copies} of {}", self.instance(kind, "c", "_any(Box)")));
        let members = members.collect::<Vec<_>>().join(" | ");
        let mut lines = vec![format!(
            "run {} of {} ({members})",
            self.tape.pick(&[2, 1, 3]),
            self.channel("c")
        )];
        match self.tape.below(4) {
            0 => {}
            1 => {
                let scale = self.tape.pick(&["0.3", "0.05"]);
                let within = self.tape.pick(&["Box", "sphere(0.7) @ Middle"]);
                let crowd = self.instance(0, "a", &format!("_((any({within}), 0), {scale})"));
                lines.push(format!("let Source() = delay@300; {crowd} run 90 of Source()"));
            }
            _ => lines.extend(self.lattice()),
        }
        lines
    }

    /// Puts two entities on each site of a lattice, one rounding apart. Its outer sites may lie on
    /// the faces of the box, and its middle ones on a boundary between bins.
    fn lattice(&mut self) -> Vec<String> {
        let spacing = self.tape.pick(&["side / 2", "side / 2.1"]);
        let site = format!(
            "(Middle + <i - 3 * floor(i / 3) - 1, floor(i / 3) - 3 * floor(i / 9) - 1, floor(i / 9) - 1> * {spacing})"
        );
        let [above, below] = ["+", "-"].map(|sign| format!("_({site} * (1 {sign} 2e-16))"));
        let mut lines = Vec::new();
        let [first, second] = if self.tape.one_in(3) {
            [above, below].map(|location| {
                let kind = self.tape.below(self.kinds.len());
                self.instance(kind, "b", &location)
            })
        } else {
            // A step of 0 keeps the pairs together, and still has their tickets renewed at each tick.
            let moves = self.tape.pick(&["", "or mov.P()"]);
            lines.push(format!("new z@3,0:chan() let P()@Box,0,_ = do !z; P() {moves}"));
            lines.push("let Q()@Box,_,_ = do ?z; Q() or delay@0.3".to_owned());
            [format!("P(){above}"), format!("Q(){below}")]
        };
        let sites = format!("let Site(i: fl) = do delay@300; ({first} | {second}) or delay@100");
        let starts: Vec<_> =
            (0..27).step_by(self.tape.pick(&[2, 1])).map(|i| format!("Site({i})")).collect();
        lines.extend([sites, format!("run {}", starts.join(" | "))]);
        lines
    }

    fn interventions(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        for _ in 0..self.tape.below(4) {
            let [cleared, added] = [(); 2].map(|()| self.tape.below(self.kinds.len()));
            let (name, instance) =
                (self.kinds[cleared].name, self.instance(added, "c", "_any(Box)"));
            let run = format!("run {} 4 of {instance}", self.channel("c"));
            let time = self.tape.pick(&["0.1", "0.5", "2"]);
            lines.push(match self.tape.below(4) {
                0 => format!("at {time} clear {name}"),
                1 => format!("at {time} clear {name} then {run}"),
                2 => format!("when count({name}) < 2 {run}"),
                _ => format!("when count(A in Ball) > 9 clear {name}"),
            });
        }
        lines
    }
}
