//! The name of each kind of mistake.

/// Whether a diagnostic stops the model from being compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

impl Severity {
    /// The word that begins a message.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

macro_rules! codes {
    ($($severity:ident { $($variant:ident = $name:literal,)* })*) => {
        /// A kind of diagnostic. `docs/diagnostics.md` has a section on each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[doc = concat!("`", $name, "`")] $variant,)*)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$($(Self::$variant,)*)*];

            /// The code as messages and `directive allow` spell it.
            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$variant => $name,)*)*
                }
            }

            /// Whether it is an error or a warning.
            pub fn severity(self) -> Severity {
                match self {
                    $($(Self::$variant)|* => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    Error {
        UnreadableFile = "unreadable-file",
        NotAModel = "not-a-model",
        Limit = "limit",
        Malformed = "malformed",
        Unsupported = "unsupported",
        NeedsScale = "needs-scale",
        Syntax = "syntax",
        Unclosed = "unclosed",
        StrayCharacter = "stray-character",
        CurlyQuote = "curly-quote",
        Ellipsis = "ellipsis",
        DecimalComma = "decimal-comma",
        MissingSeparator = "missing-separator",
        MissingAnd = "missing-and",
        MissingDo = "missing-do",
        MissingParentheses = "missing-parentheses",
        ReservedWord = "reserved-word",
        Spim = "spim",
        UnknownName = "unknown-name",
        WrongCase = "wrong-case",
        OutOfScope = "out-of-scope",
        UsedTooEarly = "used-too-early",
        DefinedTwice = "defined-twice",
        TypeMismatch = "type-mismatch",
        ArgumentCount = "argument-count",
        NotAChannel = "not-a-channel",
        OperatorType = "operator-type",
        BadSelection = "bad-selection",
        LocationType = "location-type",
        AmbiguousThis = "ambiguous-this",
        NoPosition = "no-position",
        Misplaced = "misplaced",
        NotConstant = "not-constant",
        UnboundedSpace = "unbounded-space",
        BadValue = "bad-value",
        BadDirective = "bad-directive",
        ColumnLabel = "column-label",
    }
    Warning {
        LawBySign = "law-by-sign",
        AssumedValue = "assumed-value",
        LeftOut = "left-out",
        NeverFits = "never-fits",
        OneWayChannel = "one-way-channel",
        UnsharedChannel = "unshared-channel",
        NeverCreated = "never-created",
        UnusedVal = "unused-val",
        StepWithoutMov = "step-without-mov",
        MovWithoutStep = "mov-without-step",
        TickDependent = "tick-dependent",
        JumpNotScaling = "jump-not-scaling",
        CommaInRate = "comma-in-rate",
        EndsBeforeTick = "ends-before-tick",
        PartialClear = "partial-clear",
    }
}
