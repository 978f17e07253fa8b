//! Expressions of a given type. No form makes a value much larger than its operands, or NaN, so a
//! generated model has no faults however long it runs.

use crate::model::{Generator, Sees};
use crate::tape::Rule;
use crate::types::Ty;

/// `N`, `P` and `B` stand for a number, a point and a condition, where they are no part of a word. The last
/// number and the last point call an `extern fn`.
const NUMBERS: [&str; 24] = [
    "((N + N) / 2)",
    "(N / 2 - N / 2)",
    "(N * sin(N))",
    "(N / (1 + abs(N)))",
    "(-N)",
    "sqrt(abs(N))",
    "exp(cos(N))",
    "ln(1 + abs(N))",
    "floor(N)",
    "round(N)",
    "min(N, N)",
    "max((N, N))",
    "pow(sin(N), 2)",
    "cos(dot(P, P))",
    "(norm(P) / 2)",
    "(dist(P, P) / 4)",
    "(P).x",
    "(P).z",
    "sin(pi * N)",
    "blend(N, B)",
    "(dist(P, Rod) / 4)",
    "sin(area(Ball) * N / volume(Box))",
    "sin(N + 1 - 2 + N + 3 - reach + 4 + 5 - N)",
    "saturate(N, N)",
];
const POINTS: [&str; 9] = [
    "<N, N, N>",
    "((P + P) / 2)",
    "(0.5 * P - P * 0.5)",
    "(-P)",
    "between(P, P, 0.25)",
    "cross(P, unit(<1, N, N>) / 2)",
    "(N, N, N)",
    "nearest(P, Ball)",
    "mirror(P)",
];
const CONDITIONS: [&str; 11] = [
    "(N < N)",
    "(N <= N)",
    "(N > N)",
    "(N >= N)",
    "(N == N)",
    "(N != N)",
    "(B && B)",
    "(B || B)",
    "(not B)",
    "(B == B)",
    "(P in Sieve)",
];

impl Generator<'_> {
    pub fn expr(&mut self, ty: &Ty, depth: usize) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.leaf(ty) };
        match (self.tape.below(10), ty) {
            (0..=3, _) => self.leaf(ty),
            (4, _) => {
                let test = self.condition(inner);
                format!("(if {test} then {} else {})", self.expr(ty, inner), self.expr(ty, inner))
            }
            (5, _) => {
                let pair = self.expr(&Ty::Tuple(vec![Ty::Bool, ty.clone()]), inner);
                let form = self.tape.pick(&["snd(@)", "((@).2)"]).replace('@', &pair);
                self.tape.site(Rule::ComponentExists, form, |_| format!("(({pair}).3)"))
            }
            (6, Ty::Bool) => {
                let channel = self.tape.pick(&self.channel_types);
                format!("({} == {})", self.expr(&channel, inner), self.expr(&channel, inner))
            }
            (_, Ty::Number) => self.form(self.usable(&NUMBERS), inner),
            (_, Ty::Point) => self.form(self.usable(&POINTS), inner),
            (_, Ty::Bool) => self.form(&CONDITIONS, inner),
            (_, Ty::Tuple(parts)) => format!("({})", self.list(parts, inner)),
            (_, Ty::Channel(_)) => self.leaf(ty),
        }
    }

    pub fn list(&mut self, types: &[Ty], depth: usize) -> String {
        types.iter().map(|ty| self.expr(ty, depth)).collect::<Vec<_>>().join(", ")
    }

    pub fn condition(&mut self, depth: usize) -> String {
        let test = self.expr(&Ty::Bool, depth);
        self.tape.site(Rule::ConditionType, test, |test| format!("({test}, 1)"))
    }

    /// A rate cannot pass `time` to an `extern fn`.
    fn usable(&self, forms: &'static [&'static str]) -> &'static [&'static str] {
        &forms[..forms.len() - usize::from(self.sees == Sees::TimeAndCounts)]
    }

    /// The rate of a delay or of a top-level channel.
    pub fn law(&mut self) -> String {
        let sees =
            self.tape.pick(&[Sees::Nothing, Sees::Nothing, Sees::Counts, Sees::TimeAndCounts]);
        self.seeing(sees, Self::rate)
    }

    pub fn seeing<T>(&mut self, sees: Sees, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.sees, sees);
        (write(self), self.sees = outer).0
    }

    pub fn rate(&mut self) -> String {
        let rate = match self.tape.below(3) {
            0 => self.tape.pick(&["1.0", "0.3", "4"]).to_owned(),
            _ => format!("0.1 + min(abs({}), 3)", self.expr(&Ty::Number, 2)),
        };
        self.tape.site(Rule::RateType, rate, |rate| format!("<{rate}, 0, 0>"))
    }

    fn form(&mut self, forms: &[&str], depth: usize) -> String {
        let form = self.tape.pick(forms);
        let fill = |(at, c): (usize, char)| match c {
            _ if form[at + 1..].starts_with(char::is_alphabetic) => c.to_string(),
            'N' => self.expr(&Ty::Number, depth),
            'P' => self.expr(&Ty::Point, depth),
            'B' => self.expr(&Ty::Bool, depth),
            other => other.to_string(),
        };
        let text = form.char_indices().map(fill).collect();
        self.tape.site(Rule::OperandType, text, |text| format!("({text} + ())"))
    }

    fn leaf(&mut self, ty: &Ty) -> String {
        let mut names = self.names_of(|other| other == ty);
        if self.has_position {
            match ty {
                Ty::Number => names.extend(["this.y", "min(snd(this), 2)"].map(str::to_owned)),
                Ty::Point => names.extend(["this", "fst(this)"].map(str::to_owned)),
                _ => {}
            }
        }
        let name = self.entities.first().map_or("", |entity| entity.name);
        let count = format!("min(count({name}) / 9, 4)");
        names.extend(match (ty, self.sees) {
            (Ty::Number, Sees::Counts) => vec![count],
            (Ty::Number, Sees::TimeAndCounts) => vec![count, "min(time, 4)".to_owned()],
            (Ty::Number, Sees::All) => {
                vec![count, "sin(time + normal())".to_owned(), "random()".to_owned()]
            }
            (Ty::Point, Sees::All) => vec!["direction()".to_owned()],
            _ => Vec::new(),
        });
        if !names.is_empty() && (matches!(ty, Ty::Channel(_)) || !self.tape.one_in(3)) {
            let name = self.tape.pick(&names);
            return self.tape.site(Rule::NameIsBound, name, |_| "unheard_of".to_owned());
        }
        match ty {
            Ty::Bool => self.tape.pick(&["true", "false"]).to_owned(),
            Ty::Point => self.tape.pick(&["<3, 3, 3>", "<5, 1.5, 4>", "<0, 0, 0>"]).to_owned(),
            Ty::Tuple(parts) => format!("({})", self.list(parts, 0)),
            _ => self.tape.pick(&["1", "0.5", "0", "3.25", "2e0"]).to_owned(),
        }
    }

    /// The names in force whose type passes the test, innermost first.
    pub fn names_of(&self, test: impl Fn(&Ty) -> bool) -> Vec<String> {
        let names = self.scope.iter().rev().map(|(name, _)| name);
        names.filter(|name| test(self.type_of(name))).cloned().collect()
    }

    pub fn type_of(&self, name: &str) -> &Ty {
        &self.scope.iter().rfind(|(other, _)| other == name).unwrap().1
    }
}
