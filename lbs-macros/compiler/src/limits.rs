//! The bounds on a model that keep every stage linear and within its stack.

use crate::{Code, Diagnostic, Span};

/// The largest model file, in bytes. A reader need not load more than one byte beyond it.
pub const MAX_FILE_BYTES: usize = 16_000_000;

/// A sum of up to this many terms is a tree of additions. A longer one is a list, and may have any length.
pub(crate) const NESTED_TERMS: usize = 8;

/// Enough for the deepest model within the limits, in a build without optimisation. Only the pages
/// that a model touches are ever committed.
const STACK_BYTES: usize = 128 << 20;

/// Something of which a model may have only so much.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    NameLength,
    Nesting,
    Chain,
    Operators,
    Commas,
    TypeSize,
    Spread,
    Definitions,
    CallTerms,
    AllCallTerms,
    CallDepth,
    Coefficient,
    Order,
}

impl Limit {
    pub(crate) fn most(self) -> usize {
        match self {
            Self::Nesting | Self::Order => 100,
            Self::NameLength | Self::Chain | Self::Spread => 200,
            Self::TypeSize => 256,
            Self::Operators | Self::CallDepth => 500,
            Self::Commas => 2_000,
            Self::Definitions => 60_000,
            Self::CallTerms => 10_000,
            Self::AllCallTerms => 2_000_000,
            Self::Coefficient => 1_000_000_000,
        }
    }

    /// Refuses a `count` that is past the limit.
    pub(crate) fn admit(self, count: usize, span: Span) -> Result<(), Diagnostic> {
        if count <= self.most() {
            return Ok(());
        }
        let (problem, unit, help) = match self {
            Self::NameLength => ("this name is too long", "characters", "shorten it"),
            Self::Nesting => ("brackets are nested too deeply", "levels", "name an inner part"),
            Self::Chain => (
                "this chain is too long",
                "of prefixes, `new`, `of` and `if` in a row",
                "continue it in another definition",
            ),
            Self::Operators => ("this expression is too long", "operators", "name a part of it"),
            Self::Commas => ("this list is too long", "commas", "use fewer values"),
            Self::TypeSize => ("this type is too large", "parts", "use fewer values"),
            Self::Spread => (
                "this tuple is too long to stand for several arguments",
                "terms",
                "write each argument out",
            ),
            Self::Definitions => (
                "the model has too many entities",
                "definitions and choices",
                "give one entity a parameter in place of many that are alike",
            ),
            Self::CallTerms => (
                "this function is too long, with the functions that it calls written out",
                "terms",
                "pass a value that it needs several times as an argument",
            ),
            Self::AllCallTerms => (
                "the model is too long, with its functions written out where they are called",
                "terms",
                "name the value of a call that is the same each time",
            ),
            Self::CallDepth => (
                "this function is too deep, with the functions that it calls written out",
                "operators within each other",
                "use fewer functions that call each other",
            ),
            Self::Coefficient => {
                ("this coefficient is too large", "of one entity", "use larger units")
            }
            Self::Order => (
                "this reaction has too many reactants for mass action",
                "in all",
                "give its whole rate after `=`",
            ),
        };
        let message = format!("{problem}: the limit is {} {unit}", self.most());
        Err(Diagnostic::new(Code::Limit, span, message).help(help))
    }
}

/// Runs work that recurses over a model, whatever stack the caller has left.
pub(crate) fn with_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            // Where no thread can start, the caller's stack still serves any ordinary model.
            Err(_) => work(),
        }
    })
}
