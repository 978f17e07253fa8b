//! The directives.

use std::collections::HashMap;

use super::quantity::figure;
use super::{Checker, Site};
use crate::diagnostic::quoted;
use crate::program::{
    Column, Definition, DefinitionId, Expr, ExprKind, Op, Program, Quantity, Sample, Type,
};
use crate::syntax::ast::{self, Name, Number, Setting};
use crate::walk;
use crate::{Code, Diagnostic, Span};
use lbs_geometry::math::MOST_COPIES;

const DEFAULT_INTERVALS: u64 = 100;
const DEFAULT_ATTEMPTS: u32 = 32;
const MOST_ATTEMPTS: f64 = 1e6;

#[derive(Default)]
pub(super) struct Settings {
    pub columns: Vec<Column>,
    pub sample: Option<Sample>,
    pub tick: Option<Expr>,
    pub attempts: u32,
    pub periodic: Option<Expr>,
}

impl Checker<'_> {
    pub(super) fn settings(&mut self, definitions: &[Definition]) -> Settings {
        let mut settings = Settings { attempts: DEFAULT_ATTEMPTS, ..Settings::default() };
        let (mut given, mut items) = (HashMap::new(), Vec::new());
        self.site = Site::TopLevel;
        for ast::Directive { keyword, setting } in &self.model.directives {
            match setting {
                Setting::Plot(columns) => items.extend(columns),
                Setting::Allow(..) => {}
                _ if *given.entry(&keyword.text).or_insert(keyword.span) != keyword.span => {
                    self.errors.push(given_twice(keyword, given[&keyword.text]));
                }
                Setting::Sample(until, rows) => settings.sample = self.sample(*until, *rows),
                Setting::Tick(tick) => settings.tick = self.quantity(tick, Quantity::Tick),
                Setting::Periodic(b) => settings.periodic = self.quantity(b, Quantity::Period),
                Setting::Attempts(count) => {
                    let count = self.whole(*count, "attempts", MOST_ATTEMPTS);
                    settings.attempts = count.map_or(DEFAULT_ATTEMPTS, |count| count as u32);
                }
            }
        }
        settings.columns = if items.is_empty() {
            let column = |(index, definition): (usize, &Definition)| Column {
                label: definition.name.clone(),
                value: count(DefinitionId(index), definition.span),
            };
            definitions.iter().enumerate().map(column).collect()
        } else {
            self.columns(&items, definitions)
        };
        settings
    }

    /// `between` and `in` go by the periodic space, which therefore cannot be worked out with them.
    pub(super) fn require_period_first(&mut self, program: &Program) {
        let Some(period) = program.periodic.as_ref().filter(|_| self.errors.is_empty()) else {
            return;
        };
        let vals =
            walk::vals_behind(program, period).into_iter().map(|id| &program.vals[id.0].value);
        let is_between = |kind: &ExprKind| matches!(kind, ExprKind::Op(Op::Between | Op::In, _));
        if let Some(call) = vals.chain([period]).find_map(|expr| walk::find(expr, is_between)) {
            let (word, help) = match call.kind {
                ExprKind::Op(Op::In, _) => ("in", "compare the point's coordinates instead"),
                _ => ("between", "write it out: `p + (q - p) * f`"),
            };
            let message = format!(
                "`{word}` depends on the periodic space, so it cannot be used to define that"
            );
            let error = Diagnostic::new(Code::UsedTooEarly, call.span, message)
                .label(period.span, "the periodic space depends on it")
                .help(help);
            self.errors.push(error);
        }
    }

    fn sample(&mut self, until: Number, intervals: Option<Number>) -> Option<Sample> {
        let intervals = intervals
            .map_or(Some(DEFAULT_INTERVALS), |n| self.whole(n, "intervals", MOST_COPIES as f64));
        if until.value.is_infinite() {
            let error = Diagnostic::new(Code::BadDirective, until.span, "the end time is infinite");
            return self.fail(error.help("give a finite time"));
        }
        Some(Sample { until: until.value, intervals: intervals?, span: until.span })
    }

    fn whole(&mut self, number: Number, what: &str, most: f64) -> Option<u64> {
        if number.value.fract() == 0.0 && (1.0..=most).contains(&number.value) {
            return Some(number.value as u64);
        }
        let message = format!("the number of {what} cannot be {}", figure(number.value));
        let help = format!("it must be a whole number from 1 to {most}");
        self.fail(Diagnostic::new(Code::BadDirective, number.span, message).help(help))
    }

    fn columns(&mut self, items: &[&ast::Column], definitions: &[Definition]) -> Vec<Column> {
        self.site = Site::Plot;
        self.parameters = definitions.iter().map(|it| it.parameters.clone()).collect();
        let (mut columns, mut labels) = (Vec::new(), HashMap::new());
        for item in items {
            let (value, written) = match item {
                ast::Column::Value(value, label) => (self.expect(value, &Type::Float), Some(label)),
                ast::Column::Entity(kind, label) => (self.plotted(kind), label.as_ref()),
            };
            let Some(value) = value else { continue };
            let label = match (written, &value.kind) {
                (Some(label), _) => label.clone(),
                (None, ExprKind::Count(id, _)) => {
                    Name { text: definitions[id.0].name.clone(), span: value.span }
                }
                (None, _) => {
                    self.errors.push(bad_label(value.span, "this value has no heading".to_owned()));
                    continue;
                }
            };
            let first = *labels.entry(label.text.clone()).or_insert(label.span);
            self.errors.extend(label_fault(&label, first, written.is_some()));
            columns.push(Column { label: label.text, value });
        }
        columns
    }

    /// `X()` is a count, unless only a function has that name.
    fn plotted(&mut self, kind: &ast::Kind) -> Option<Expr> {
        let ast::Kind { name, span, .. } = kind;
        if self.is_function(&name.text) && !self.globals.entities.contains_key(name.text.as_str()) {
            let none = ast::Arguments { values: Vec::new(), span: *span };
            let call = ast::Expr { kind: ast::ExprKind::Call(name.clone(), none), span: *span };
            return self.expect(&call, &Type::Float);
        }
        Some(count(self.kind(kind)?, *span))
    }
}

fn count(id: DefinitionId, span: Span) -> Expr {
    Expr { kind: ExprKind::Count(id, None), ty: Type::Float, span }
}

fn given_twice(keyword: &Name, first: Span) -> Diagnostic {
    let message = format!("`directive {}` is given twice", keyword.text);
    Diagnostic::new(Code::BadDirective, keyword.span, message)
        .label(first, "it is first given here")
        .help("remove one of them")
}

fn label_fault(label: &Name, first: Span, is_written: bool) -> Option<Diagnostic> {
    let fault = |message| bad_label(label.span, message);
    match label.text.trim() {
        _ if first != label.span => {
            let error = fault(format!("two columns are headed {}", quoted(&label.text)));
            Some(error.label(first, "this is the first"))
        }
        "" => Some(fault("this heading is empty".to_owned())),
        "time" if is_written => Some(fault("the first column is already headed `time`".to_owned())),
        _ => None,
    }
}

fn bad_label(span: Span, message: String) -> Diagnostic {
    Diagnostic::new(Code::ColumnLabel, span, message)
        .help("give each column a heading of its own: `A() as \"free A\"`")
}
