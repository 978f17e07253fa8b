//! The source of a generator's decisions, which proptest draws and shrinks.

use lbs_compiler::Code;
use proptest::prelude::*;

/// Stands beside the text that breaks a rule.
pub const MARK: &str = "/* broken */";

pub fn tapes() -> impl Strategy<Value = Vec<u16>> {
    prop::collection::vec(any::<u16>(), 1_500)
}

/// A premise of a typing rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    NameIsBound,
    ComponentExists,
    OperandType,
    EntityIsDefined,
    ArgumentType,
    ArgumentCount,
    LocationType,
    RateType,
    RestrictionType,
    SubjectIsChannel,
    PayloadType,
    PatternShape,
    ConditionType,
}

impl Rule {
    pub const ALL: [Self; 13] = [
        Self::NameIsBound,
        Self::ComponentExists,
        Self::OperandType,
        Self::EntityIsDefined,
        Self::ArgumentType,
        Self::ArgumentCount,
        Self::LocationType,
        Self::RateType,
        Self::RestrictionType,
        Self::SubjectIsChannel,
        Self::PayloadType,
        Self::PatternShape,
        Self::ConditionType,
    ];

    pub fn code(self) -> Code {
        match self {
            Self::NameIsBound | Self::EntityIsDefined => Code::UnknownName,
            Self::ComponentExists => Code::BadSelection,
            Self::OperandType => Code::OperatorType,
            Self::ArgumentCount | Self::PatternShape => Code::ArgumentCount,
            Self::LocationType => Code::LocationType,
            Self::RestrictionType | Self::SubjectIsChannel => Code::NotAChannel,
            Self::ArgumentType | Self::RateType | Self::PayloadType | Self::ConditionType => {
                Code::TypeMismatch
            }
        }
    }
}

/// Each decision is 0 once the tape runs out, and 0 is always the simplest.
pub struct Tape<'t> {
    decisions: std::slice::Iter<'t, u16>,
    /// Each place so far where a rule could be broken.
    pub sites: Vec<Rule>,
    broken: Option<usize>,
}

impl<'t> Tape<'t> {
    pub fn new(decisions: &'t [u16], broken: Option<usize>) -> Self {
        Self { decisions: decisions.iter(), sites: Vec::new(), broken }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.decisions.next().map_or(0, |&decision| (usize::from(decision) * bound) >> 16)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// The text as it is, unless this is the site to break.
    pub fn site(&mut self, rule: Rule, text: String, spoil: impl FnOnce(&str) -> String) -> String {
        self.sites.push(rule);
        if self.broken == Some(self.sites.len() - 1) {
            format!("{MARK} {}", spoil(&text))
        } else {
            text
        }
    }
}
