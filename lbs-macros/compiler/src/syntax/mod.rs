//! Text to syntax tree.

pub(crate) mod ast;
mod build;
mod extent;
mod failure;
mod grammar;
mod hints;
mod lexer;
mod recover;
mod slips;
mod spim;
mod split;

use std::borrow::Cow;

use pest::Parser;

use self::build::Builder;
use self::failure::Failure;
use self::grammar::{Grammar, Rule};
pub(crate) use self::lexer::RESERVED;
use self::lexer::{Class, Token};
use crate::{Code, Diagnostic, Span};

/// How much text may be parsed again to find further mistakes in definitions that have one.
const MOST_REREAD_BYTES: usize = 200_000;

/// Parses each declaration that it can, with an error for each declaration or branch that it cannot.
///
/// # Errors
///
/// If the text is empty or passes a limit, in which case nothing is parsed.
pub(crate) fn parse(text: &str) -> Result<(ast::Model, Vec<Diagnostic>), Diagnostic> {
    let lexed = lexer::lex(text);
    if lexed.tokens.is_empty() {
        let error = Diagnostic::new(Code::NotAModel, Span::default(), "the model is empty");
        return Err(error.help("define an entity with `let`, and create some with `run`"));
    }
    let stretches = split::split(&lexed.tokens);
    for stretch in &stretches {
        extent::measure(&lexed.tokens[stretch.clone()])?;
    }
    extent::count_entities(&lexed.tokens)?;
    let mut builder = Builder::new(&lexed.docs);
    let mut rereading = MOST_REREAD_BYTES;
    for stretch in stretches {
        let following = lexed.tokens.get(stretch.end).copied();
        let mut tokens = Cow::Borrowed(&lexed.tokens[stretch]);
        let whole = extent_of(&tokens);
        let mut text = Cow::Borrowed(whole.of(&lexed.bare));
        while let Err(error) = declarations(&text, &tokens, following, &mut builder) {
            rereading = rereading.saturating_sub(text.len());
            let cut = recover::faulty_branch(&tokens, &error).filter(|_| rereading > 0);
            let lost = cut.clone().unwrap_or(0..tokens.len());
            builder.add_failure(error, tokens[lost].iter().flat_map(words));
            let Some(cut) = cut else { break };
            let Span { start, end } = extent_of(&tokens[cut.clone()]);
            let blank = " ".repeat(end - start);
            text.to_mut().replace_range(start - whole.start..end - whole.start, &blank);
            tokens.to_mut().drain(cut);
        }
    }
    Ok(builder.finish())
}

/// Parses the text of one stretch, and adds it to the model.
fn declarations(
    text: &str,
    tokens: &[Token<'_>],
    following: Option<Token<'_>>,
    builder: &mut Builder<'_>,
) -> Result<(), Diagnostic> {
    if let Some(fault) = tokens.iter().find_map(Token::fault) {
        return Err(fault);
    }
    let pairs = Grammar::parse(Rule::declarations, text)
        .map_err(|error| Failure::new(&error, tokens, following).explain())?;
    builder.add(pairs, tokens[0].span().start);
    Ok(())
}

fn extent_of(tokens: &[Token<'_>]) -> Span {
    tokens[0].span().to(tokens[tokens.len() - 1].span())
}

/// The names in a token, of which a comment or a quote that never ends may have swallowed many.
fn words<'a>(token: &Token<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let has_names =
        matches!(token.class, Class::Name | Class::Text | Class::Faulty(Code::Unclosed));
    let text = if has_names { token.text } else { "" };
    text.split(|c| !lexer::is_in_name(c)).filter(|word| !word.is_empty())
}
