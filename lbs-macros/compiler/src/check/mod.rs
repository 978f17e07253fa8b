//! Text to typed program.
//!
//! A function here that returns `None` has already reported why, and its callers say no more. So
//! each mistake is told once, and whatever does not depend on it is still checked.

mod action;
mod arguments;
mod census;
mod commas;
mod definition;
mod directive;
mod expr;
mod fingerprint;
mod function;
mod globals;
mod location;
mod named;
mod names;
mod operator;
mod prefix;
mod process;
mod quantity;
mod reaction;
mod scope;
mod types;
mod warnings;

use self::definition::Signature;
use self::globals::Globals;
use self::location::Scaling;
use self::quantity::Guard;
use self::scope::Scope;
use self::warnings::Warning;
use crate::constant::Constants;
use crate::limits::{MAX_FILE_BYTES, with_deep_stack};
use crate::program::{Definition, DefinitionId, Program, Variable, VariableId};
use crate::syntax::ast::Setting;
use crate::syntax::{self, ast};
use crate::{Diagnostic, Source, source};

/// The outcome of [`check`].
#[derive(Clone, Debug)]
pub struct Checked {
    /// The model, unless there is an error.
    pub program: Option<Program>,
    /// The errors in the order of the text, or, if there are none, the warnings.
    pub diagnostics: Vec<Diagnostic>,
}

/// Who runs a model, which decides what advice is of use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Host {
    /// The command, which has no Rust functions in scope.
    Command,
    /// A Rust program, through the macro.
    Rust,
}

/// Parses and checks a model for the command.
pub fn check(source: &Source) -> Checked {
    check_for(source, Host::Command)
}

/// Parses and checks a model.
pub fn check_for(source: &Source, host: Host) -> Checked {
    if let Some(errors) = source.refusal() {
        return Checked { program: None, diagnostics: errors.to_vec() };
    }
    let (program, mut diagnostics) = match with_deep_stack(|| check_text(source.text(), host)) {
        Ok((program, warnings)) => (Some(program), warnings),
        Err(errors) => (None, errors),
    };
    source.place_in_file(&mut diagnostics);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();
    Checked { program, diagnostics }
}

fn check_text(text: &str, host: Host) -> Result<(Program, Vec<Diagnostic>), Vec<Diagnostic>> {
    if text.len() > MAX_FILE_BYTES {
        return Err(vec![source::too_large()]);
    }
    let (model, errors) = syntax::parse(text).map_err(|limit| vec![limit])?;
    let mut checker = Checker { errors, ..Checker::new(text, &model, host) };
    let mut program = checker.program();
    let allowances = checker.allowances();
    if !checker.errors.is_empty() {
        return Err(checker.errors);
    }
    program.fingerprint = fingerprint::of(&program);
    let warnings = checker.warnings(&program, &allowances);
    Ok((program, warnings))
}

/// Where the text being checked stands, which decides what it may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Site {
    /// A `val`, a top-level channel's radius, the times of an `at`, or a directive other than `plot`.
    TopLevel,
    /// The body of a function.
    Function,
    /// The rate of a top-level channel or of a `reaction`.
    SharedRate,
    Plot,
    /// The value in a `sum` or a `mean` over this written definition, or over one of its choices.
    Aggregate(usize),
    /// The condition of a `when`.
    Condition,
    /// What `run` adds.
    Run,
    /// What `at` or `when` removes and adds.
    Action,
    /// The body of a name for a process.
    Named,
    /// The geometry of a definition.
    Geometry,
    /// The body of this written definition.
    Body(usize),
}

struct Checker<'a> {
    text: &'a str,
    model: &'a ast::Model,
    host: Host,
    is_periodic: bool,
    globals: Globals<'a>,
    constants: Constants,
    /// One for each written definition.
    signatures: Vec<Signature>,
    scope: Scope<'a>,
    site: Site,
    guard: Guard,
    is_in_location: bool,
    /// Whether the text is the rate of a `delay`, of a top-level channel or of a `reaction`.
    is_in_rate: bool,
    /// The terms that the calls of functions so far stand for.
    call_terms: usize,
    scaling: Scaling,
    variables: Vec<Variable>,
    /// Where each of those is bound.
    binders: Vec<&'a ast::Name>,
    /// The parameters of each definition, once all are checked.
    parameters: Vec<Vec<VariableId>>,
    /// The entities made of the current definition's choices so far, in no order.
    choices: Vec<(DefinitionId, Definition)>,
    choices_begun: usize,
    /// The comparisons of letters that may still go into suggesting names.
    effort: std::cell::Cell<usize>,
    errors: Vec<Diagnostic>,
    /// The warnings that rest on how the text is written, which the program does not keep.
    noted: Vec<Warning>,
}

impl<'a> Checker<'a> {
    fn new(text: &'a str, model: &'a ast::Model, host: Host) -> Self {
        let is_periodic = model.unparsed.contains("periodic")
            || model.directives.iter().any(|d| matches!(d.setting, Setting::Periodic(_)));
        Self {
            text,
            model,
            host,
            is_periodic,
            globals: Globals::default(),
            constants: Constants::new(is_periodic),
            signatures: Vec::new(),
            scope: Scope::default(),
            site: Site::TopLevel,
            guard: Guard::Always,
            is_in_location: false,
            is_in_rate: false,
            call_terms: 0,
            scaling: Scaling::of(model),
            variables: Vec::new(),
            binders: Vec::new(),
            parameters: Vec::new(),
            choices: Vec::new(),
            choices_begun: 0,
            effort: names::EFFORT.into(),
            errors: Vec::new(),
            noted: Vec::new(),
        }
    }

    /// The program has gaps, and is of no use, if an error was reported.
    fn program(&mut self) -> Program {
        let model = self.model;
        self.declare_globals();
        self.declare_entities();
        self.declare_processes();
        let externs = self.externs();
        let vals = self.vals();
        let channels = self.channels();
        let definitions = self.definitions();
        let processes = self.named_processes();
        let settings = self.settings(&definitions);
        let program = Program {
            initial: model.runs.iter().map(|process| self.run(process)).collect(),
            reactions: model.reactions.iter().filter_map(|it| self.reaction(it)).collect(),
            timed: model.timed.iter().filter_map(|at| self.timed(at)).collect(),
            triggers: model.triggers.iter().filter_map(|when| self.trigger(when)).collect(),
            vals,
            channels,
            externs,
            definitions,
            processes,
            variables: self.variables.clone(),
            columns: settings.columns,
            sample: settings.sample,
            tick: settings.tick,
            attempts: settings.attempts,
            periodic: settings.periodic,
            fingerprint: String::new(),
        };
        self.settle_scaling();
        self.require_period_first(&program);
        self.require_bounds_behind_names(&program);
        program
    }

    /// Reports an error, and gives up on the construct.
    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.errors.push(error);
        None
    }

    /// Reports the error, if it is one.
    fn accept<T>(&mut self, outcome: Result<T, Diagnostic>) -> Option<T> {
        outcome.map_or_else(|error| self.fail(error), Some)
    }
}

/// Every item, unless one failed. Unlike `collect`, it goes on after a failure to find the others.
fn all<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.collect::<Vec<_>>().into_iter().collect()
}
