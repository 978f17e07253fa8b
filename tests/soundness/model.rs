//! Whole models: small, crowded, and well typed by construction.

use lbs_compiler::{Code, Severity};

use crate::tape::{Rule, Tape};
use crate::types::Ty;

/// The Rust functions behind the two `extern fn`s are in `driver.rs`.
const PRELUDE: &str = "\
val side = 8, reach = 1.0
val Box = cuboid(side, side, side) @ <0, 0, 0>, Ball = sphere(4) @ <4, 4, 4>
val Shell = Ball - cube(2) @ <3, 3, 3>, Rod = capsule(3, 4) @ <4, 4, 4>
val Sieve = Box - sphere(1.5) @ <2, 2, 2> - capsule(1, 3) @ <5, 6, 5>
val half(x: fl) = x / 2, blend(x: fl, c: bool) = if c then half(x) else half(reach - x)
extern fn saturate(fl, fl): fl
extern fn mirror(point): point
";
const SPACES: [&str; 6] = ["Box", "Ball", "Shell", "Rod", "Sieve", "_"];
const SHAPES: [&str; 7] = [
    "sphere(0.6)",
    "_",
    "sphere(0.05)",
    "cube(0.9)",
    "capsule(0.3, 1)",
    "cuboid(1.4, 0.3, 0.8)",
    "point",
];
const ENTITIES: [[&str; 4]; 4] = [
    ["A", "Self", "Vec", "cell"],
    ["B", "Model", "type", "Ok"],
    ["C", "Kind", "Self_", "Protéine"],
    ["D", "Entity", "super", "Option"],
];
const VALS: [[&str; 3]; 3] = [["k", "fn", "Some"], ["v", "super", "default"], ["w", "K", "u64"]];
const CHANNELS: [[&str; 2]; 3] = [["a", "loop"], ["b", "Err"], ["c", "A"]];

pub struct Generated {
    pub text: String,
    pub sites: Vec<Rule>,
}

#[derive(Clone)]
pub struct Entity {
    pub name: &'static str,
    pub parameters: Vec<Ty>,
    /// `None` for one with no position.
    pub space: Option<&'static str>,
}

/// What the expression that is being written may read, besides names.
#[derive(Clone, Copy, PartialEq)]
pub enum Sees {
    Nothing,
    Counts,
    TimeAndCounts,
    /// Those, and the random functions.
    All,
}

pub struct Generator<'t> {
    pub tape: Tape<'t>,
    /// Innermost last.
    pub scope: Vec<(String, Ty)>,
    /// How many of those names are top-level.
    pub globals: usize,
    pub channel_types: Vec<Ty>,
    pub entities: Vec<Entity>,
    pub is_periodic: bool,
    /// Whether all are spheres and points, for which the runtime has paths of their own.
    is_round: bool,
    /// The entity whose body is being written.
    pub current: Option<usize>,
    pub has_position: bool,
    pub sees: Sees,
}

/// The model that a tape describes, with the rule at one site broken if that is asked for.
pub fn generate(decisions: &[u16], broken: Option<usize>) -> Generated {
    let mut tape = Tape::new(decisions, broken);
    let mut generator = Generator {
        is_periodic: tape.one_in(4),
        is_round: tape.one_in(3),
        tape,
        scope: vec![("reach".to_owned(), Ty::Number)],
        globals: 0,
        channel_types: Vec::new(),
        entities: Vec::new(),
        current: None,
        has_position: false,
        sees: Sees::Nothing,
    };
    let text = generator.lines().join("\n");
    Generated { text, sites: generator.tape.sites }
}

/// The directives that silence every warning.
pub fn allowances() -> impl Iterator<Item = String> {
    let warnings = Code::ALL.iter().filter(|code| code.severity() == Severity::Warning);
    warnings.map(|code| format!("directive allow \"{}\"", code.name()))
}

impl Generator<'_> {
    fn lines(&mut self) -> Vec<String> {
        let mut lines = vec![PRELUDE.to_owned()];
        lines.extend(self.channels_and_vals());
        self.declare_entities();
        let count = self.entities.len();
        lines.extend((0..count).map(|index| self.population(index)));
        lines.extend(self.interventions_and_directives());
        lines.extend((0..count).map(|index| self.definition(index)));
        lines.extend(allowances());
        lines
    }

    fn channels_and_vals(&mut self) -> Vec<String> {
        let (mut lines, mut channels) = (Vec::new(), Vec::new());
        for names in &CHANNELS[..=self.tape.below(3)] {
            let payload = match self.tape.below(3) {
                0 => Ty::Tuple(Vec::new()),
                _ => Ty::random(&mut self.tape, &self.channel_types, 2),
            };
            self.channel_types.push(Ty::Channel(Box::new(payload)));
            channels.push(self.tape.pick(names).to_owned());
        }
        let channels: Vec<_> = channels.into_iter().zip(self.channel_types.clone()).collect();
        self.scope.extend(channels.clone());
        for names in &VALS[..self.tape.below(4)] {
            let (name, ty) =
                (self.tape.pick(names), Ty::random(&mut self.tape, &self.channel_types, 1));
            lines.push(format!("val {name}: {ty} = {}", self.expr(&ty, 2)));
            self.scope.push((name.to_owned(), ty));
        }
        lines.extend(
            channels.iter().map(|(name, ty)| format!("new {name}{}", self.channel_fields(ty))),
        );
        self.globals = self.scope.len();
        lines
    }

    fn declare_entities(&mut self) {
        // A model with no position in it takes other paths, so that must not be left to chance.
        let is_mixed = self.tape.one_in(6);
        for names in &ENTITIES[..=self.tape.below(4)] {
            let count = self.tape.pick(&[0, 0, 1, 1, 2, 3]);
            let parameters = (0..count).map(|_| Ty::random(&mut self.tape, &self.channel_types, 1));
            let parameters = parameters.collect();
            let space = (!is_mixed && !self.tape.one_in(6)).then(|| self.tape.pick(&SPACES));
            self.entities.push(Entity { name: self.tape.pick(names), parameters, space });
        }
    }

    fn population(&mut self, index: usize) -> String {
        // The runtime keeps no index for two dozen or fewer, so most kinds begin with more.
        let copies = self.tape.pick(&[36, 45, 3, 30, 12]);
        if !self.tape.one_in(3) {
            return format!("run {copies} of {}", self.instance_of(index));
        }
        let line = format!(
            "run 3 of {} {} of {}",
            self.restriction(),
            copies / 3,
            self.instance_of(index)
        );
        self.scope.pop();
        line
    }

    fn interventions_and_directives(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        let Entity { name, space, .. } = self.tape.pick(&self.entities);
        let region = if space.is_some() && self.tape.one_in(2) { " in Ball" } else { "" };
        if self.tape.one_in(3) {
            let (every, some) = (self.tape.pick(&["", "every 0.5"]), self.tape.pick(&["", "3 of"]));
            let added = self.seeing(Sees::All, |this| this.process(1));
            lines.push(format!("at 1.5 {every} clear {some} {name}{region} then run 2 of {added}"));
        }
        if self.tape.one_in(3) {
            lines.push(format!("when count({name}{region}) < 3 run {}", self.process(1)));
        }
        if self.tape.one_in(3) {
            let value = self.expr(&Ty::Number, 1);
            lines.push(format!(
                "directive plot {name}(); count({name}{region}) * {value} as \"y\"; mean({name}, time) as \"z\""
            ));
        }
        lines.push(self.tape.pick(&["", "directive tick 0.25", "directive attempts 2"]).to_owned());
        lines.extend(self.is_periodic.then(|| "directive periodic Box".to_owned()));
        lines
    }

    fn definition(&mut self, index: usize) -> String {
        let Entity { name, parameters, space } = self.entities[index].clone();
        let parameters =
            parameters.iter().map(|ty| format!("{}: {ty}", self.bind(ty, self.globals)));
        let parameters = parameters.collect::<Vec<_>>().join(", ");
        let shapes = if self.is_round { &SHAPES[..3] } else { &SHAPES };
        let geometry = space.map_or(String::new(), |space| {
            let (step, shape) =
                (self.tape.pick(&["0.5", "0", "reach * 3", "_"]), self.tape.pick(shapes));
            format!("@{space},{step},{shape}{}", self.tape.pick(&["", ",1.5", ",_"]))
        });
        (self.current, self.has_position) = (Some(index), space.is_some());
        let body = match self.tape.below(10) {
            9 => "idle".to_owned(),
            6..=8 => format!("{}\n  {}", self.restriction(), self.choice(2)),
            0..=4 if space.is_some() => self.plain_mover(name),
            _ => self.choice(2),
        };
        self.scope.truncate(self.globals);
        format!("let {name}({parameters}){geometry} =\n  {body}")
    }
}
