//! Locations, and the rules on what needs a position.

use super::arguments::component;
use super::globals::written_number;
use super::types::{factors, is_point_and_number, shown};
use super::warnings::Warning;
use super::{Checker, Site};
use crate::diagnostic::quoted;
use crate::program::{Expr, ExprKind, Location, Op, Quantity, Type};
use crate::syntax::ast::{self, ExprKind as Written, Name};
use crate::walk;
use crate::{Code, Diagnostic, Span};

/// Whether the model scales, and the verdicts that wait on the answer.
pub(super) struct Scaling {
    /// A max size or a Ty.inst.RS location.
    evidence: Option<Span>,
    /// Each `this.N` met before there was evidence, with N counted from 0.
    numbered: Vec<(usize, Span)>,
    /// The warning for each `_(this, k)`.
    jumps: Vec<Warning>,
}

impl Scaling {
    /// Takes the evidence that shows without types, so that `this.1` meant as a point is caught
    /// before it makes a mismatch.
    pub fn of(model: &ast::Model) -> Self {
        let geometries = model.definitions.iter().filter_map(|d| d.geometry.as_ref());
        let mut evidence = geometries.filter_map(|g| Some(g.max_size.as_ref()?.span)).next();
        let branches = model.definitions.iter().flat_map(|d| &d.branches);
        let actions = model.timed.iter().chain(&model.triggers).map(|action| &action.run);
        let named = model.processes.iter().map(|process| &process.body);
        for root in branches.map(|b| &b.continuation).chain(&model.runs).chain(actions).chain(named)
        {
            root.walk(&mut |process| {
                if let ast::Process::Instance(instance) = process
                    && let Some(location) = &instance.location
                    && pair(location).is_some_and(|[first, _]| pair(first).is_some())
                {
                    evidence.get_or_insert(location.span);
                }
            });
        }
        Self { evidence, numbered: Vec::new(), jumps: Vec::new() }
    }
}

fn pair(expr: &ast::Expr) -> Option<&[ast::Expr; 2]> {
    if let Written::Tuple(parts) = &expr.kind { parts[..].try_into().ok() } else { None }
}

fn is_drawn(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Op(Op::Glue | Op::Any, _))
}

impl Checker<'_> {
    /// Ty.inst, Ty.inst.R or Ty.inst.RS, as the location's type decides.
    pub(super) fn location(&mut self, written: &ast::Expr) -> Option<Location> {
        self.is_in_location = true;
        let whole = self.infer(written);
        self.is_in_location = false;
        let whole = whole?;
        if !whole.ty.is_point() {
            self.require_separable(&whole)?;
        }
        if let ExprKind::Tuple(parts) = &whole.kind
            && let [first, _] = &parts[..]
            && is_point_and_number(&first.ty)
        {
            self.require_separable(first)?;
        }
        let halves = |pair: Expr| (component(pair.clone(), 0), component(pair, 1));
        let (point, distance, factor) = match factors(&whole.ty) {
            _ if whole.ty.is_point() => (whole, None, None),
            _ if is_point_and_number(&whole.ty) => {
                self.note_jump(written);
                let (point, distance) = halves(whole);
                (point, Some(distance), None)
            }
            [first, Type::Float] if is_point_and_number(first) => {
                self.scaling.evidence.get_or_insert(written.span);
                let (translation, factor) = halves(whole);
                let (point, distance) = halves(translation);
                (point, Some(distance), Some(factor))
            }
            _ => return self.fail(wrong_shape(&whole)),
        };
        let distance = distance.and_then(|d| self.beside_point(d, Quantity::Distance));
        let factor = factor.and_then(|k| self.beside_point(k, Quantity::Scale));
        self.require_range(&point, Quantity::Position)?;
        Some(Location { point, distance, factor })
    }

    fn beside_point(&mut self, number: Expr, quantity: Quantity) -> Option<Expr> {
        let Some(drawn) = walk::find(&number, is_drawn) else {
            return self.checked(number, quantity);
        };
        let message = "`glue` and `any` stand only in the point of a location";
        let help = "the distance and the scale are fixed before the point is found";
        self.fail(Diagnostic::new(Code::Misplaced, drawn.span, message).help(help))
    }

    /// For `glue` and `any`.
    pub(super) fn require_location(&mut self, name: &Name) -> Option<()> {
        if self.is_in_location {
            return Some(());
        }
        let message = format!("`{}` stands only inside a location", name.text);
        let help = "its value depends on the entity being placed, so it goes after the `_`: \
                    `A()_glue(this, p)` or `A()_any`";
        self.fail(Diagnostic::new(Code::Misplaced, name.span, message).help(help))
    }

    /// Refuses a located instance that is to go anywhere in a space without bounds.
    pub(super) fn require_bounds(
        &mut self,
        entity: usize,
        location: Option<&Location>,
        instance: Span,
    ) -> Option<()> {
        let definition = &self.model.definitions[entity];
        let is_unbounded = |g: &&ast::Geometry| g.space.is_none() && !self.is_periodic;
        let Some(geometry) = definition.geometry.as_ref().filter(is_unbounded) else {
            return Some(());
        };
        let is_any = |kind: &ExprKind| matches!(kind, ExprKind::Op(Op::Any, s) if s.is_empty());
        let anywhere = match location {
            Some(location) => walk::find(&location.point, is_any).map(|any| any.span),
            None => (!self.has_position() && self.site != Site::Named).then_some(instance),
        };
        let Some(span) = anywhere else { return Some(()) };
        let name = quoted(&definition.name.text);
        let message = format!("{name} cannot be placed at random: its space is unbounded");
        self.fail(
            Diagnostic::new(Code::UnboundedSpace, span, message)
                .label(geometry.span, "the space `_` is everywhere")
                .help("give it a space, or a location such as `_<0, 0, 0>` or `_any(Region)`"),
        )
    }

    fn has_position(&self) -> bool {
        matches!(self.site, Site::Body(entity) if self.model.definitions[entity].geometry.is_some())
    }

    /// For `this` and `mov`.
    pub(super) fn require_position(&mut self, word: &str, span: Span) -> Option<()> {
        let (code, problem, help) = match self.site {
            Site::Body(entity) | Site::Aggregate(entity) => {
                let name = quoted(&self.model.definitions[entity].name.text);
                let problem = format!("{name} has no position, so it cannot use `{word}`");
                return self.require_geometry(entity, span, problem);
            }
            Site::Geometry => (
                Code::NotConstant,
                "a geometry cannot use `this`",
                "a geometry is the same for every instance: use numbers and `val`s",
            ),
            Site::Named => (
                Code::NoPosition,
                "there is no `this` in a name for a process",
                "give it a `point` parameter, and pass `this` where it is used",
            ),
            Site::Run | Site::Action => (
                Code::NoPosition,
                "there is no `this` in `run`, `at` or `when`",
                "write a point, `_<0, 0, 0>`, or leave the location out for a random place",
            ),
            Site::TopLevel | Site::Function | Site::SharedRate | Site::Plot | Site::Condition => (
                Code::NoPosition,
                "there is no `this` outside a definition",
                "`this` is the position of an entity: write a point, `<0, 0, 0>`",
            ),
        };
        self.fail(Diagnostic::new(code, span, problem).help(help))
    }

    pub(super) fn require_geometry(
        &mut self,
        entity: usize,
        span: Span,
        problem: String,
    ) -> Option<()> {
        let ast::Definition { name, geometry, .. } = &self.model.definitions[entity];
        if geometry.is_some() {
            return Some(());
        }
        self.fail(
            Diagnostic::new(Code::NoPosition, span, problem)
                .label(name.span, "it is defined here, with no geometry")
                .help("give it a geometry before the `=`: `@space, step, shape`"),
        )
    }

    /// `this.N`, which is an error in a model that scales.
    pub(super) fn number_this(&mut self, index: usize, span: Span) -> Option<()> {
        let Some(evidence) = self.scaling.evidence else {
            self.scaling.numbered.push((index, span));
            return Some(());
        };
        let message = format!("`this.{}` is ambiguous in a model that scales", index + 1);
        let help = match index {
            0 => "write `this.x` for the coordinate, or `fst(this)` for the position",
            1 => "write `this.y` for the coordinate, or `snd(this)` for the scale",
            _ => "write `this.z`; likewise `this.y` is a coordinate, and `snd(this)` the scale",
        };
        let error = Diagnostic::new(Code::AmbiguousThis, span, message);
        self.fail(error.label(evidence, "the model scales here").help(help))
    }

    fn note_jump(&mut self, location: &ast::Expr) {
        if let Some([ast::Expr { kind: Written::This, .. }, length]) = pair(location)
            && written_number(length) != Some(0.0)
        {
            let message = "`_(this, k)` is a jump of length k, not a scaling";
            let help = "scale with `_((this, 0), k)`, or jump with `_(fst(this), k)`";
            let warning = Diagnostic::new(Code::JumpNotScaling, location.span, message).help(help);
            self.scaling.jumps.push(Warning::new(warning, self.current_entity()));
        }
    }

    /// Gives the verdicts that waited until every location had a type.
    pub(super) fn settle_scaling(&mut self) {
        if self.scaling.evidence.is_some() {
            for (index, span) in std::mem::take(&mut self.scaling.numbered) {
                self.number_this(index, span);
            }
            self.noted.append(&mut self.scaling.jumps);
        }
    }
}

fn wrong_shape(location: &Expr) -> Diagnostic {
    let message = format!("expected a location, found {}", shown(&location.ty));
    let help = match factors(&location.ty) {
        [first, Type::Float, Type::Float] if first.is_point() => {
            "the point and the distance are a pair of their own: `_((p, d), k)`"
        }
        [Type::Space] => "for a random place in a space, write `_any(S)`",
        _ => {
            "a location is `_p`, `_(p, d)` or `_((p, d), k)`, with a point p such as `<1, 2, 3>`, \
             a random distance d and a scale k"
        }
    };
    Diagnostic::new(Code::LocationType, location.span, message).help(help)
}
