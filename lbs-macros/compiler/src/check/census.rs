//! What an expression may know beyond its own names: the time, the counts, sums over entities, and chance.

use std::collections::HashSet;

use super::types::shown;
use super::{Checker, Site};
use crate::diagnostic::{counted, quoted};
use crate::program::{
    Aggregate, DefinitionId, Expr, ExprKind, Quantity, Statistic, Type, VariableId,
};
use crate::syntax::ast::{self, Arguments, Component, ExprKind as Written, Name};
use crate::{Code, Diagnostic, Span};

impl Checker<'_> {
    /// The rate of a `delay`, of a top-level channel or of a `reaction`.
    pub(super) fn rate(&mut self, written: &ast::Expr) -> Option<Expr> {
        self.is_in_rate = true;
        let rate = self.quantity(written, Quantity::Rate);
        self.is_in_rate = false;
        let rate = rate?;
        let Err(call) = follows_time(&rate, &HashSet::new()) else { return Some(rate) };
        let message = "a rate cannot pass `time` to an `extern fn`";
        let help = "a rate follows time exactly only under bounds, which a Rust function does not \
                    have: write it as a function of the model, `val f(t: fl) = …`";
        let error = Diagnostic::new(Code::Misplaced, rate.span, message);
        self.fail(error.label(call, "this call depends on `time`").help(help))
    }

    /// `time`.
    pub(super) fn time(&mut self, span: Span) -> Option<Expr> {
        if self.site == Site::Condition {
            let message = "`time` cannot stand in the condition of a `when`";
            let help = "to act at a time, write `at 5.0 …`, or `at 5.0 every 1.0 …`";
            return self.fail(Diagnostic::new(Code::Misplaced, span, message).help(help));
        }
        self.require_census("`time`", span)?;
        Some(Expr { kind: ExprKind::Time, ty: Type::Float, span })
    }

    /// Refuses `time` or `count` where a value is fixed before the run.
    fn require_census(&mut self, what: &str, span: Span) -> Option<()> {
        let (place, help) = match self.site {
            Site::TopLevel => (
                "a value that is fixed before the run",
                "write it in the rate, continuation or `plot` item that needs it, or pass it to a \
                 function: `val f(x: fl) = …`",
            ),
            Site::Function => (
                "a function",
                "give the function a parameter, and pass it where the function is called",
            ),
            Site::Geometry => {
                ("a geometry", "a geometry is the same throughout a run: use numbers and `val`s")
            }
            Site::Run => (
                "`run`",
                "`run` starts at time 0 with no entities; to act later, write `at 5.0 run …`",
            ),
            _ => return Some(()),
        };
        let message = format!("{what} changes during a run, so it cannot stand in {place}");
        self.fail(Diagnostic::new(Code::Misplaced, span, message).help(help))
    }

    /// Refuses `random()`, `normal()` or `direction()` where nothing is drawn.
    pub(super) fn require_chance(&mut self, name: &Name) -> Option<()> {
        const DRAW: &str =
            "draw it in a continuation or in `run`, and keep it as an entity's parameter";
        let (place, help) = match self.site {
            _ if self.is_in_rate => ("a rate", DRAW),
            Site::Body(_) | Site::Run | Site::Action | Site::Named => return Some(()),
            Site::TopLevel | Site::SharedRate => ("a `val` or another top-level value", DRAW),
            Site::Function => {
                ("a function, which is a `val`", "draw it at the call, and pass it in")
            }
            Site::Geometry => {
                ("a geometry", "draw a scale instead: `A()_((any, 0), 1 + random())`")
            }
            Site::Plot | Site::Aggregate(_) => ("a `plot` item", DRAW),
            Site::Condition => (
                "the condition of a `when`",
                "draw it in the action: `run if random() < 0.5 then A()`",
            ),
        };
        let message = format!("`{}()` is random, so it cannot stand in {place}", name.text);
        self.fail(Diagnostic::new(Code::Misplaced, name.span, message).help(help))
    }

    /// `count(X)` or `count(X in S)`.
    pub(super) fn count(
        &mut self,
        kind: &ast::Kind,
        space: Option<&ast::Expr>,
        span: Span,
    ) -> Option<Expr> {
        if self.is_own_function("count") && kind.ordinal.is_none() && space.is_none() {
            let value = ast::Expr { kind: Written::Name(kind.name.clone()), span: kind.span };
            let name = Name { text: "count".to_owned(), span };
            return self.call(&name, &Arguments { values: vec![value], span }, span);
        }
        self.require_census("`count`", span)?;
        let (id, space) = self.kind_in(kind, space)?;
        Some(Expr { kind: ExprKind::Count(id, space.map(Box::new)), ty: Type::Float, span })
    }

    /// `X` or `X in S`.
    pub(super) fn kind_in(
        &mut self,
        kind: &ast::Kind,
        space: Option<&ast::Expr>,
    ) -> Option<(DefinitionId, Option<Expr>)> {
        let id = self.kind(kind);
        let Some(space) = space else { return Some((id?, None)) };
        let (space, id) = (self.expect(space, &Type::Space)?, id?);
        let entity = self.entity(&kind.name)?;
        let problem = format!("{} has no position, so it is in no space", quoted(&kind.name.text));
        self.require_geometry(entity, space.span, problem)?;
        Some((id, Some(space)))
    }

    /// `sum(X, e)` or `mean(X, e)`.
    pub(super) fn aggregate(
        &mut self,
        statistic: Statistic,
        name: &Name,
        arguments: &Arguments,
    ) -> Option<(ExprKind, Type)> {
        let word = &name.text;
        let usage = format!("write `{word}(X, e)`, where e may use X's parameters and `this`");
        if !matches!(self.site, Site::Plot | Site::Aggregate(_)) {
            let message = format!("`{word}` stands only in `directive plot`");
            let help = "elsewhere there is `count(X)`, the number of a kind";
            return self.fail(Diagnostic::new(Code::Misplaced, name.span, message).help(help));
        }
        let [kind, value] = &arguments.values[..] else {
            let found = counted(arguments.values.len(), "value");
            let message = format!("`{word}` takes an entity and a value, not {found}");
            return self
                .fail(Diagnostic::new(Code::ArgumentCount, arguments.span, message).help(usage));
        };
        let Some(written) = as_kind(kind) else {
            let message = format!("`{word}` takes the name of an entity first");
            return self.fail(Diagnostic::new(Code::Syntax, kind.span, message).help(usage));
        };
        let (kind, entity) = (self.kind(&written)?, self.entity(&written.name)?);
        // A parameter with a faulty type is missing, and its uses are not to be blamed.
        self.signatures[entity].inputs.as_ref()?;
        let (parameters, outside) = (self.parameters[kind.0].clone(), self.scope.mark());
        parameters.iter().for_each(|&id| self.scope.bind(self.binders[id.0], Some(id)));
        let site = std::mem::replace(&mut self.site, Site::Aggregate(entity));
        let value = self.infer(value);
        self.site = site;
        self.scope.restore(outside);
        let value = value?;
        if value.ty != Type::Float && !value.ty.is_point() {
            let message = format!("expected `fl` or `point`, found {}", shown(&value.ty));
            let help = "a condition gives a number through `if c then 1 else 0`";
            return self.fail(Diagnostic::new(Code::TypeMismatch, value.span, message).help(help));
        }
        let ty = value.ty.clone();
        Some((ExprKind::Aggregate(Box::new(Aggregate { statistic, kind, parameters, value })), ty))
    }
}

/// `X` or `X.1`, which the grammar has read as a value.
fn as_kind(written: &ast::Expr) -> Option<ast::Kind> {
    let (name, ordinal) = match &written.kind {
        Written::Select(whole, Component::Numbered(index), _) => (&whole.kind, Some(index + 1)),
        other => (other, None),
    };
    let Written::Name(name) = name else { return None };
    Some(ast::Kind { name: name.clone(), ordinal, span: written.span })
}

/// Whether an expression depends on `time`, given the parameters of functions that do.
///
/// # Errors
///
/// The place of a call of an `extern fn` that does.
fn follows_time(expr: &Expr, timed: &HashSet<VariableId>) -> Result<bool, Span> {
    let operands: Vec<bool> =
        expr.operands().iter().map(|it| follows_time(it, timed)).collect::<Result<_, _>>()?;
    let any = operands.contains(&true);
    match &expr.kind {
        ExprKind::Time => Ok(true),
        ExprKind::Variable(id) => Ok(timed.contains(id)),
        ExprKind::Extern(..) if any => Err(expr.span),
        ExprKind::Call(function, _) if any => {
            let parameters = function.parameters.iter().zip(operands);
            follows_time(&function.body, &parameters.filter(|it| it.1).map(|it| *it.0).collect())
        }
        _ => Ok(any),
    }
}
