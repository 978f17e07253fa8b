//! Choices and processes.

use crate::model::{Generator, Sees};
use crate::tape::Rule;
use crate::types::Ty;

/// Few, so that they often hide one another, and such as Rust or the generated code might use.
const LOCALS: [&str; 12] =
    ["x", "y", "self", "type", "Self", "crate", "rng", "None", "model", "position", "self_", "é"];

impl Generator<'_> {
    /// Brings into force a name other than those bound since `group`.
    pub fn bind(&mut self, ty: &Ty, group: usize) -> String {
        let is_free = |name: &&str| self.scope[group..].iter().all(|(taken, _)| taken != name);
        let free: Vec<_> = LOCALS.into_iter().filter(is_free).collect();
        let name = self.tape.pick(&free).to_owned();
        self.scope.push((name.clone(), ty.clone()));
        name
    }

    /// What follows the name in a `new`.
    pub fn channel_fields(&mut self, ty: &Ty) -> String {
        let (rate, radius) =
            (self.rate(), self.tape.pick(&["", ",2.5", ",0.5", ",0", ",inf", ",reach"]));
        let ty = self.tape.site(Rule::RestrictionType, ty.to_string(), |ty| format!("{ty}*fl"));
        format!("@{rate}{radius}:{ty}")
    }

    /// It leaves the name in force.
    pub fn restriction(&mut self) -> String {
        let ty = self.tape.pick(&self.channel_types);
        let fields = self.channel_fields(&ty);
        format!("new {}{fields}.", self.bind(&ty, self.scope.len()))
    }

    pub fn choice(&mut self, depth: usize) -> String {
        let count = 1 + self.tape.below(2 * depth + 1);
        let branches: Vec<_> = (0..count).map(|_| self.branch(depth, self.has_position)).collect();
        format!("do {}", branches.join("\n  or "))
    }

    /// A choice whose one `mov` changes nothing else, which the runtime does in bulk.
    pub fn plain_mover(&mut self, name: &str) -> String {
        let own: Vec<_> =
            self.scope[self.globals..].iter().map(|(name, _)| name.as_str()).collect();
        let first = format!("do mov.{name}({}){}", own.join(", "), self.tape.pick(&["", "_this"]));
        (0..self.tape.below(3)).fold(first, |text, _| text + "\n  or " + &self.branch(1, false))
    }

    fn branch(&mut self, depth: usize, may_move: bool) -> String {
        let outside = self.scope.len();
        let prefix = match self.tape.below(if may_move { 4 } else { 3 }) {
            0 => format!("delay@{}", self.law()),
            1 => {
                let (channel, payload) = self.subject();
                let values = self.list(payload.parts(), 2);
                let spoil = |values: &str| format!("(({values}), ())");
                match payload.parts() {
                    [_] => {
                        format!("!{channel}({})", self.tape.site(Rule::PayloadType, values, spoil))
                    }
                    _ => format!("!{channel}({values})"),
                }
            }
            2 => {
                let (channel, payload) = self.subject();
                let pattern = self.pattern(&payload, outside);
                let spoil = |pattern: &str| format!("{pattern}, _, _, _");
                format!("?{channel}({})", self.tape.site(Rule::PatternShape, pattern, spoil))
            }
            _ => "mov".to_owned(),
        };
        let sees = self.tape.pick(&[Sees::Nothing, Sees::Nothing, Sees::TimeAndCounts, Sees::All]);
        let continuation = self.seeing(sees, |this| this.process(depth));
        self.scope.truncate(outside);
        format!("{prefix}; {continuation}")
    }

    fn subject(&mut self) -> (String, Ty) {
        let name = self.tape.pick(&self.names_of(|ty| matches!(ty, Ty::Channel(_))));
        let Ty::Channel(payload) = self.type_of(&name).clone() else { unreachable!() };
        (self.tape.site(Rule::SubjectIsChannel, name, |_| "reach".to_owned()), *payload)
    }

    fn pattern(&mut self, ty: &Ty, group: usize) -> String {
        match (self.tape.below(5), ty) {
            (1, _) => "_".to_owned(),
            (2, Ty::Number) if self.tape.one_in(2) => format!("{}: fl", self.bind(ty, group)),
            (3 | 4, Ty::Tuple(parts)) => {
                let parts: Vec<_> = parts.iter().map(|part| self.pattern(part, group)).collect();
                format!("({})", parts.join(", "))
            }
            _ => self.bind(ty, group),
        }
    }

    pub fn process(&mut self, depth: usize) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.instance() };
        match self.tape.below(14) {
            6 => self.tape.pick(&["0", "()"]).to_owned(),
            7 | 8 => format!("({} | {})", self.process(inner), self.process(inner)),
            9 => {
                let count = format!("floor(2.5 * abs(sin({})))", self.expr(&Ty::Number, 1));
                format!("{count} of {}", self.process(inner))
            }
            10 => {
                let text = format!("({} {})", self.restriction(), self.process(inner));
                self.scope.pop();
                text
            }
            11 => {
                let test = self.condition(2);
                format!("(if {test} then {} else {})", self.process(inner), self.process(inner))
            }
            12 | 13 if self.current.is_some() => format!("({})", self.choice(inner)),
            _ => self.instance(),
        }
    }

    fn instance(&mut self) -> String {
        let other = self.tape.below(self.entities.len());
        let index = self.current.filter(|_| !self.tape.one_in(2)).unwrap_or(other);
        // Becoming itself unchanged is what the compiler's fast paths look for.
        if Some(index) == self.current && self.tape.one_in(2) {
            let entity = &self.entities[index];
            let own = &self.scope[self.globals..][..entity.parameters.len()];
            if own.iter().all(|(name, ty)| self.type_of(name) == ty) {
                let names: Vec<_> = own.iter().map(|(name, _)| name.as_str()).collect();
                let location =
                    self.tape.pick(if self.has_position { &["", "_this"] } else { &[""] });
                return format!("{}({}){location}", entity.name, names.join(", "));
            }
        }
        self.instance_of(index)
    }

    pub fn instance_of(&mut self, index: usize) -> String {
        let entity = self.entities[index].clone();
        let name =
            self.tape.site(Rule::EntityIsDefined, entity.name.to_owned(), |_| "Unheard".into());
        let arguments = match &entity.parameters[..] {
            pair @ [_, _] if self.tape.one_in(4) => self.expr(&Ty::Tuple(pair.to_vec()), 2),
            [single] => {
                let value = self.expr(single, 2);
                self.tape.site(Rule::ArgumentType, value, |value| format!("({value}, (), ())"))
            }
            [] => String::new(),
            several => {
                let values = self.list(several, 2);
                self.tape.site(Rule::ArgumentCount, values, |values| format!("{values}, 1"))
            }
        };
        let location = match entity.space {
            Some(space) => self.location(space != "_" || self.is_periodic),
            None => String::new(),
        };
        format!("{name}({arguments}){location}")
    }

    fn location(&mut self, is_bounded: bool) -> String {
        let anywhere = if is_bounded { "any" } else { "any(Box)" };
        let point = match self.tape.below(8) {
            0 | 1 if self.has_position || is_bounded => return String::new(),
            // What `run`, `at` and `when` cannot place is an error, so they take no risks.
            _ if self.current.is_none() => anywhere.to_owned(),
            2 | 3 if self.has_position => "this".to_owned(),
            4 => format!("glue({})", self.list(&[Ty::Point, Ty::Point], 1)),
            5 => format!("({})", self.expr(&Ty::Point, 2)),
            6 => "any(Ball)".to_owned(),
            _ => anywhere.to_owned(),
        };
        let distance = self.tape.pick(&["0", "0.3", "1.5", "reach"]);
        let location = match self.tape.below(4) {
            2 => format!("({point}, {distance})"),
            3 => format!("(({point}, {distance}), {})", self.tape.pick(&["1", "1.2", "0.7"])),
            _ => point,
        };
        format!("_{}", self.tape.site(Rule::LocationType, location, |at| format!("({at}, true)")))
    }
}
