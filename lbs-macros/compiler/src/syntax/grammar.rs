//! The parser that pest generates, and the user's words for its rules.

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
pub(super) struct Grammar;

impl Rule {
    /// The text of a token that carries no meaning of its own.
    pub(super) fn spelling(self) -> Option<&'static str> {
        Some(match self {
            Self::ALLOW => "allow",
            Self::AND => "and",
            Self::AS => "as",
            Self::AT => "at",
            Self::ATTEMPTS => "attempts",
            Self::CLEAR => "clear",
            Self::COUNT => "count",
            Self::DELAY => "delay",
            Self::DIRECTIVE => "directive",
            Self::DO => "do",
            Self::ELSE => "else",
            Self::EVERY => "every",
            Self::EXTERN => "extern",
            Self::FN => "fn",
            Self::IF => "if",
            Self::IN => "in",
            Self::LET => "let",
            Self::NEW => "new",
            Self::OF => "of",
            Self::OR => "or",
            Self::PERIODIC => "periodic",
            Self::PLOT => "plot",
            Self::REACTION => "reaction",
            Self::RUN => "run",
            Self::SAMPLE => "sample",
            Self::SPECIES => "species",
            Self::THEN => "then",
            Self::TICK => "tick",
            Self::VAL => "val",
            Self::WHEN => "when",
            Self::CHAN => "chan",
            Self::ARROW => "->",
            Self::AT_SIGN => "@",
            Self::BANG => "!",
            Self::BAR => "|",
            Self::CLOSE => ")",
            Self::CLOSE_BRACE => "}",
            Self::COLON => ":",
            Self::COMMA => ",",
            Self::DOT => ".",
            Self::EQUALS => "=",
            Self::GREATER => ">",
            Self::LESS => "<",
            Self::OPEN | Self::ENTITY_OPEN => "(",
            Self::OPEN_BRACE => "{",
            Self::PLUS => "+",
            Self::QUERY => "?",
            Self::SEMICOLON => ";",
            Self::STAR => "*",
            Self::UNDERSCORE => "_",
            _ => return None,
        })
    }

    /// What to say was expected. Tokens that could merely continue a finished value or type, or that
    /// another entry covers, are left out.
    pub(super) fn expectation(self) -> Option<String> {
        let words = match self {
            Self::declaration => "a declaration",
            Self::name | Self::binding | Self::parameter | Self::binder => "a name",
            Self::kind | Self::clearing | Self::stock | Self::term => "an entity's name",
            Self::side => "an entity's name or `0`",
            Self::inputs => "`(`",
            Self::mass_action => "`@`",
            Self::whole_rate => "`=`",
            Self::column => "an entity or a value to plot",
            Self::expr | Self::sum | Self::amount | Self::call | Self::point => "a value",
            Self::this | Self::truth | Self::negate | Self::not => "a value",
            Self::atom => "a location",
            Self::number => "a number",
            Self::string => "text in double quotes",
            Self::ty | Self::channel_type | Self::CHAN => "a type",
            Self::process | Self::parallel => "a process",
            Self::body | Self::choice | Self::branch => "a prefix (`delay@`, `!`, `?` or `mov`)",
            Self::idle => "`idle`",
            Self::blank => "`_`",
            Self::DOT | Self::STAR | Self::OPEN_BRACE | Self::UNDERSCORE => return None,
            _ => return self.spelling().map(|text| format!("`{text}`")),
        };
        Some(words.to_owned())
    }
}
