//! Expressions.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::types::{rust_type, selection, tuple};
use super::{Writer, kind_id, number};
use crate::analysis::bounds::weighted_counts;
use crate::program::{ChannelId, CheckTime, Expr, ExprKind, Op, Quantity, Type, ValId};

/// When an expression is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    /// Before the run: the `val`s are local variables, and every check is made.
    Start,
    /// Before the run too, with every check, but the `val`s are in `constants`.
    Setup,
    /// During it: the `val`s are in `constants`, and what was checked at the start is not again.
    Run,
    /// The same, but while an instance is placed, so that `locator` makes the draws.
    Place,
    /// The same as `Run`, but in a kernel or a law, where a bad value only clears `is_sound`.
    Batch,
}

impl Moment {
    fn checks_all(self) -> bool {
        matches!(self, Self::Start | Self::Setup)
    }
}

/// How tightly Rust binds an expression, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Any,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

type Code = (TokenStream, Level);

impl<'a> Writer<'a> {
    pub(super) fn expr(&self, expr: &'a Expr, moment: Moment) -> TokenStream {
        self.operand(expr, Level::Any, moment)
    }

    /// An expression that a selection may follow.
    pub(super) fn atom(&self, expr: &'a Expr, moment: Moment) -> TokenStream {
        self.operand(expr, Level::Atom, moment)
    }

    /// An expression, or a default where none is written.
    pub(super) fn expr_or(
        &self,
        expr: Option<&'a Expr>,
        default: TokenStream,
        moment: Moment,
    ) -> TokenStream {
        expr.map_or(default, |expr| self.expr(expr, moment))
    }

    pub(super) fn val(&self, id: ValId, moment: Moment) -> TokenStream {
        let name = &self.names.vals[id.0];
        match moment {
            Moment::Start => quote!(#name),
            _ => quote!(constants.#name),
        }
    }

    pub(super) fn global(&self, id: ChannelId) -> TokenStream {
        let name = &self.names.channels[id.0];
        quote!(channels::#name)
    }

    /// The whole of a location's point. Only there is `any(S)` the instance's own place, and so
    /// kept inside the instance's space.
    pub(super) fn location_point(&self, point: &'a Expr) -> TokenStream {
        match &point.kind {
            ExprKind::Op(Op::Any, operands) if let [space] = &operands[..] => {
                let space = self.space(space, Moment::Place);
                quote!(locator.any_in(#space))
            }
            ExprKind::If(parts) => {
                let condition = self.expr(&parts[0], Moment::Place);
                let (then, otherwise) =
                    (self.location_point(&parts[1]), self.location_point(&parts[2]));
                quote!(if #condition { #then } else { #otherwise })
            }
            _ => self.expr(point, Moment::Place),
        }
    }

    /// An expression that binds at least as tightly as `level`.
    fn operand(&self, expr: &'a Expr, level: Level, moment: Moment) -> TokenStream {
        let (code, own) = self.code(expr, moment);
        if own < level { quote!((#code)) } else { code }
    }

    /// A reference to a space, with no copy if it is a `val`.
    pub(super) fn space(&self, expr: &'a Expr, moment: Moment) -> TokenStream {
        let space = match expr.kind {
            ExprKind::Val(id) => self.val(id, moment),
            ExprKind::Checked(_, CheckTime::Start, ref inner) if !moment.checks_all() => {
                return self.space(inner, moment);
            }
            _ => self.operand(expr, Level::Prefix, moment),
        };
        quote!(&#space)
    }

    fn code(&self, expr: &'a Expr, moment: Moment) -> Code {
        let all = |parts: &'a [Expr]| {
            parts.iter().map(|part| self.expr(part, moment)).collect::<Vec<_>>()
        };
        let atom = match &expr.kind {
            ExprKind::Number(value) => {
                return (float(*value), if *value < 0.0 { Level::Prefix } else { Level::Atom });
            }
            ExprKind::Bool(truth) => quote!(#truth),
            ExprKind::Val(id) => {
                let val = self.val(*id, moment);
                if expr.ty == Type::Space { quote!(#val.clone()) } else { val }
            }
            ExprKind::Channel(id) => self.global(*id),
            ExprKind::Variable(id) => {
                let name = &self.names.variables[id.0];
                quote!(#name)
            }
            ExprKind::This => quote!(here.point),
            ExprKind::Scale => quote!(here.scale),
            ExprKind::Tuple(parts) if expr.ty.is_point() => {
                let parts = all(parts);
                quote!(Point::new(#(#parts),*))
            }
            ExprKind::Tuple(parts) => tuple(&all(parts)),
            ExprKind::Select(whole, part) => {
                let (whole, part) =
                    (self.operand(whole, Level::Atom, moment), selection(&whole.ty, *part));
                quote!(#whole #part)
            }
            ExprKind::Op(op, operands) => return self.operation(*op, operands, moment),
            ExprKind::Extern(id, arguments) => {
                let (name, arguments) = (format_ident!("extern_{}", id.0), all(arguments));
                quote!(Model::#name(#(#arguments),*))
            }
            ExprKind::If(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.expr(part, moment));
                return (quote!((if #condition { #then } else { #otherwise })), Level::Atom);
            }
            ExprKind::Count(kind, None) => {
                let kind = kind_id(*kind);
                quote!(census.kind(#kind))
            }
            ExprKind::Count(_, Some(_)) => {
                let region = number(self.plan.regions.number(expr));
                quote!(census.region(#region))
            }
            ExprKind::Time => quote!(census.time()),
            ExprKind::Sum(terms, signs) => self.sum(expr, terms, signs, moment),
            ExprKind::Call(function, arguments) => {
                let names = function.parameters.iter().map(|id| &self.names.variables[id.0]);
                let (arguments, body) = (all(arguments), self.expr(&function.body, moment));
                quote!(({ let (#(#names,)*) = (#(#arguments,)*); #body }))
            }
            ExprKind::Aggregate(aggregate) => self.aggregate(expr, aggregate),
            ExprKind::Checked(_, CheckTime::Start, value) if !moment.checks_all() => {
                return self.code(value, moment);
            }
            ExprKind::Checked(Quantity::Hole | Quantity::Solid, _, value)
                if moment == Moment::Batch =>
            {
                let value = self.expr(value, moment);
                quote!(check::noted_whole(#value, &mut is_sound))
            }
            ExprKind::Checked(quantity, _, value) if moment == Moment::Batch => {
                let (test, value) =
                    (format_ident!("is_{}", check(*quantity)), self.expr(value, moment));
                quote!(check::noted(#value, check::#test, &mut is_sound))
            }
            ExprKind::Checked(quantity, _, value) => {
                let (check, value) =
                    (format_ident!("{}", check(*quantity)), self.expr(value, moment));
                let site = self.site(expr.span);
                quote!(check::#check(#value, #site)?)
            }
        };
        (atom, Level::Atom)
    }

    /// A long sum. One of counts is a table, and any other a statement for each term, since rustc follows
    /// a chain of operators by recursion.
    fn sum(&self, sum: &Expr, terms: &'a [Expr], signs: &[Op], moment: Moment) -> TokenStream {
        if let Some(counts) = weighted_counts(sum) {
            let (kinds, factors): (Vec<_>, Vec<_>) =
                counts.into_iter().map(|(kind, factor)| (number(kind.0), float(factor))).unzip();
            return quote!(census.weighted(&[#(#kinds),*], &[#(#factors),*]));
        }
        let first = self.expr(&terms[0], moment);
        let rest = signs.iter().zip(&terms[1..]).map(|(&sign, term)| {
            let term = self.expr(term, moment);
            if sign == Op::Add { quote!(total += #term;) } else { quote!(total -= #term;) }
        });
        quote!(({ let mut total: f64 = #first; #(#rest)* total }))
    }

    /// The period, where `moment` keeps it.
    pub(super) fn period(&self, moment: Moment) -> TokenStream {
        match (&self.program.periodic, moment) {
            (None, _) => quote!(Period::NONE),
            (Some(_), Moment::Start) => quote!(period),
            (Some(_), _) => quote!(constants.period),
        }
    }

    fn operation(&self, op: Op, operands: &'a [Expr], moment: Moment) -> Code {
        let at = |index: usize, level| {
            operands.get(index).map(|operand| self.operand(operand, level, moment))
        };
        let infix = |sign: TokenStream, level, right| {
            // Rust's comparisons do not chain.
            let (a, b) =
                (at(0, if level == Level::Comparison { right } else { level }), at(1, right));
            (quote!(#a #sign #b), level)
        };
        let compare = |sign| infix(sign, Level::Comparison, Level::Sum);
        let prefix = |sign: TokenStream| {
            let a = at(0, Level::Atom);
            (quote!(#sign #a), Level::Prefix)
        };
        let call = |function: TokenStream| {
            let arguments = operands.iter().map(|operand| self.expr(operand, moment));
            (quote!(#function(#(#arguments),*)), Level::Atom)
        };
        let of_space = |method: TokenStream, rest: TokenStream| {
            let (point, space) = (at(0, Level::Any), self.space(&operands[1], moment));
            (quote!(Space::#method(#space, #point #rest)), Level::Atom)
        };
        let method = |op: Op| format_ident!("{}", format!("{op:?}").to_lowercase());
        match (op, operands) {
            (Op::Add, _) => infix(quote!(+), Level::Sum, Level::Product),
            (Op::Sub, _) => infix(quote!(-), Level::Sum, Level::Product),
            (Op::Mul, _) => infix(quote!(*), Level::Product, Level::Prefix),
            (Op::Div, _) => infix(quote!(/), Level::Product, Level::Prefix),
            (Op::Neg, _) => prefix(quote!(-)),
            (Op::Less, _) => compare(quote!(<)),
            (Op::LessOrEqual, _) => compare(quote!(<=)),
            (Op::Greater, _) => compare(quote!(>)),
            (Op::GreaterOrEqual, _) => compare(quote!(>=)),
            (Op::Equal, _) => compare(quote!(==)),
            (Op::NotEqual, _) => compare(quote!(!=)),
            (Op::And, _) => infix(quote!(&&), Level::And, Level::Comparison),
            (Op::Or, _) => infix(quote!(||), Level::Or, Level::And),
            (Op::Not, _) => prefix(quote!(!)),
            (Op::Sqrt, _) => call(quote!(f64::sqrt)),
            (Op::Exp, _) => call(quote!(math::exp)),
            (Op::Ln, _) => call(quote!(math::ln)),
            (Op::Sin, _) => call(quote!(math::sin)),
            (Op::Cos, _) => call(quote!(math::cos)),
            (Op::Abs, _) => call(quote!(f64::abs)),
            (Op::Floor, _) => call(quote!(f64::floor)),
            (Op::Round, _) => call(quote!(f64::round)),
            (Op::Min, _) => call(quote!(math::min)),
            (Op::Max, _) => call(quote!(math::max)),
            (Op::Pow, _) => call(quote!(math::pow)),
            (Op::Dot, _) => call(quote!(Point::dot)),
            (Op::Cross, _) => call(quote!(Point::cross)),
            (Op::Norm, _) => call(quote!(Point::length)),
            (Op::Unit, _) => call(quote!(math::unit)),
            (Op::Dist, _) => call(quote!(Point::distance)),
            (Op::Between, _) => {
                let period = self.period(moment);
                call(quote!(#period.between))
            }
            (Op::In, _) => {
                let period = self.period(moment);
                of_space(quote!(holds_point), quote!(, &#period))
            }
            (Op::Nearest, _) => of_space(quote!(nearest), TokenStream::new()),
            (Op::DistToSpace, _) => of_space(quote!(distance), TokenStream::new()),
            (Op::Volume | Op::Area, _) => {
                let (method, space) = (method(op), self.space(&operands[0], moment));
                (quote!(Space::#method(#space)), Level::Atom)
            }
            (Op::Random | Op::Normal | Op::Direction, _) => {
                let source =
                    if moment == Moment::Place { quote!(locator.chance()) } else { quote!(chance) };
                let method = method(op);
                (quote!(#source.#method()), Level::Atom)
            }
            (Op::Point, _) => (quote!(Shape::POINT), Level::Atom),
            (Op::Sphere, _) => call(quote!(Shape::sphere)),
            (Op::Cuboid, _) => call(quote!(Shape::cuboid)),
            (Op::Cube, _) => call(quote!(Shape::cube)),
            (Op::Capsule, _) => call(quote!(Shape::capsule)),
            (Op::At, _) => call(quote!(Space::at)),
            (Op::Without, _) => call(quote!(Space::without)),
            (Op::Glue, _) => {
                // The operands may use the locator too, so they go first.
                let (p, q) = (at(0, Level::Any), at(1, Level::Any));
                (quote!(({ let (p, q) = (#p, #q); locator.glue(p, q) })), Level::Atom)
            }
            (Op::Any, [space]) => {
                let space = self.space(space, moment);
                (quote!(locator.uniform_in(#space)), Level::Atom)
            }
            (Op::Any, _) => (quote!(locator.any()), Level::Atom),
        }
    }

    /// A type, as the private part of the module names it.
    pub(super) fn ty(&self, ty: &Type) -> TokenStream {
        rust_type(ty, &TokenStream::new())
    }
}

pub(super) fn float(value: f64) -> TokenStream {
    let sign = value.is_sign_negative().then(|| quote!(-));
    if value.is_finite() {
        let magnitude: Option<Literal> = format!("{:?}f64", value.abs()).parse().ok();
        quote!(#sign #magnitude)
    } else if value.is_nan() {
        quote!(f64::NAN)
    } else {
        quote!(#sign f64::INFINITY)
    }
}

/// The runtime's function that checks a quantity.
fn check(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::Rate => "rate",
        Quantity::Radius => "radius",
        Quantity::Step => "step",
        Quantity::Size => "size",
        Quantity::MaxSize => "max_size",
        Quantity::Distance => "distance",
        Quantity::Scale => "scale",
        Quantity::Position => "position",
        Quantity::Copies => "copies",
        Quantity::Tick => "tick",
        Quantity::Time => "time",
        Quantity::Interval => "interval",
        Quantity::Solid => "solid",
        Quantity::Hole => "hole",
        Quantity::Period => "period",
    }
}
