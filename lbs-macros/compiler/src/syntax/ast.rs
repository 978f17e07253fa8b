//! The syntax tree. Every node keeps its span.

use std::collections::HashSet;

use crate::Span;
use crate::program::{Kinetics, Op};

/// The declarations that could be parsed, each kind in the order written.
#[derive(Debug, Default)]
pub(crate) struct Model {
    pub vals: Vec<Val>,
    pub functions: Vec<Function>,
    pub channels: Vec<Channel>,
    pub externs: Vec<Extern>,
    /// A `species` is here as an `idle` entity, and among the runs if it has a number.
    pub definitions: Vec<Definition>,
    pub processes: Vec<NamedProcess>,
    pub reactions: Vec<Reaction>,
    pub runs: Vec<Process>,
    pub timed: Vec<Intervention>,
    pub triggers: Vec<Intervention>,
    pub directives: Vec<Directive>,
    /// The words in declarations with a syntax error, any of which may be declared there.
    pub unparsed: HashSet<String>,
}

/// A name, or the contents of a string.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Val {
    pub name: Name,
    pub doc: String,
    pub ty: Option<Type>,
    pub value: Expr,
}

/// A `val` with parameters.
#[derive(Debug)]
pub(crate) struct Function {
    pub parameters: Vec<(Name, Type)>,
    pub val: Val,
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub name: Name,
    pub doc: String,
    pub rate: Expr,
    pub radius: Option<Expr>,
    pub ty: Type,
}

#[derive(Debug)]
pub(crate) struct Extern {
    pub name: Name,
    pub inputs: Vec<Type>,
    pub output: Type,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: Name,
    pub doc: String,
    pub parameters: Vec<(Name, Type)>,
    pub geometry: Option<Geometry>,
    pub restrictions: Vec<Channel>,
    pub branches: Vec<Branch>,
}

/// A definition whose body begins with no choice.
#[derive(Debug)]
pub(crate) struct NamedProcess {
    pub name: Name,
    pub parameters: Vec<(Name, Type)>,
    pub body: Process,
}

#[derive(Debug)]
pub(crate) struct Reaction {
    pub reactants: Vec<Term>,
    pub products: Vec<Term>,
    pub kinetics: Kinetics,
    pub rate: Expr,
    pub span: Span,
}

/// An entity on one side of a reaction.
#[derive(Debug)]
pub(crate) struct Term {
    pub coefficient: Option<Number>,
    pub name: Name,
}

/// `None` stands for `_`.
#[derive(Debug)]
pub(crate) struct Geometry {
    pub space: Option<Expr>,
    pub step: Option<Expr>,
    pub shape: Option<Expr>,
    pub max_size: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Intervention {
    pub guard: Expr,
    /// What follows `every`.
    pub interval: Option<Expr>,
    pub clear: Vec<Clearing>,
    pub run: Process,
}

/// `n of X in S`.
#[derive(Debug)]
pub(crate) struct Clearing {
    pub most: Option<Expr>,
    pub kind: Kind,
    pub space: Option<Expr>,
}

/// `X` or `X.1`.
#[derive(Debug)]
pub(crate) struct Kind {
    pub name: Name,
    pub ordinal: Option<usize>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Directive {
    pub keyword: Name,
    pub setting: Setting,
}

#[derive(Debug)]
pub(crate) enum Setting {
    Sample(Number, Option<Number>),
    Plot(Vec<Column>),
    Tick(Expr),
    Attempts(Number),
    Periodic(Expr),
    Allow(Name, Vec<Name>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub value: f64,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Column {
    Entity(Kind, Option<Name>),
    Value(Expr, Name),
}

#[derive(Debug)]
pub(crate) struct Branch {
    pub prefix: Prefix,
    pub span: Span,
    pub continuation: Process,
}

impl Branch {
    /// The names that its prefix binds.
    pub fn binders(&self) -> Vec<&Name> {
        match &self.prefix {
            Prefix::Input(_, Some(pattern)) => pattern.names(),
            _ => Vec::new(),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Prefix {
    Delay(Expr),
    Output(Name, Option<Arguments>),
    Input(Name, Option<Pattern>),
    Move,
}

#[derive(Debug)]
pub(crate) enum Pattern {
    /// A name or `_`, with its type if that is written.
    Binder(Option<Name>, Option<Type>),
    /// Never of one element.
    Tuple(Vec<Pattern>, Span),
}

impl Pattern {
    fn names(&self) -> Vec<&Name> {
        match self {
            Self::Binder(name, _) => name.iter().collect(),
            Self::Tuple(parts, _) => parts.iter().flat_map(Self::names).collect(),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Process {
    /// Never of one element.
    Parallel(Vec<Process>),
    Instance(Box<Instance>),
    Copies(Box<Expr>, Box<Process>),
    New(Box<Channel>, Box<Process>),
    If(Box<Expr>, Box<[Process; 2]>),
    Choice(Vec<Branch>),
}

impl Process {
    pub const NIL: Self = Self::Parallel(Vec::new());

    /// Calls `visit` on this process and on each one inside it, in the order in which they begin.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Parallel(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::If(_, arms) => arms.iter().for_each(|arm| arm.walk(visit)),
            Self::Copies(_, inner) | Self::New(_, inner) => inner.walk(visit),
            Self::Choice(branches) => branches.iter().for_each(|b| b.continuation.walk(visit)),
            Self::Instance(_) => {}
        }
    }
}

#[derive(Debug)]
pub(crate) struct Instance {
    pub name: Name,
    pub arguments: Arguments,
    pub location: Option<Expr>,
    pub span: Span,
}

/// Values in brackets. The span holds the brackets.
#[derive(Debug)]
pub(crate) struct Arguments {
    pub values: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Number(f64),
    Bool(bool),
    Name(Name),
    This,
    /// Never of one element.
    Tuple(Vec<Expr>),
    Point(Vec<Expr>),
    Select(Box<Expr>, Component, Span),
    Call(Name, Arguments),
    /// The span is the operator's.
    Operator(Op, Span, Vec<Expr>),
    /// A long sum: its terms, and the sign before each but the first.
    Sum(Vec<Expr>, Vec<(Op, Span)>),
    If(Box<[Expr; 3]>),
    Count(Kind, Option<Box<Expr>>),
}

/// Both count from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Component {
    Numbered(usize),
    Axis(usize),
}

#[derive(Debug)]
pub(crate) struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Name(Name),
    /// One part stands for itself, and none for `()`.
    Product(Vec<Type>),
    /// The parts of the payload.
    Channel(Vec<Type>),
}
