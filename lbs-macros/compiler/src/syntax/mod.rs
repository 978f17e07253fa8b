//! Text to syntax tree.

pub(crate) mod ast;
mod build;
mod extent;
mod failure;
mod grammar;
mod lexer;
mod slips;
mod spim;
mod split;

use pest::Parser;

use self::build::Builder;
use self::failure::Failure;
use self::grammar::{Grammar, Rule};
use self::lexer::{Class, Token};
use crate::{Code, Diagnostic};

/// Parses each declaration that it can, with one error for each that it cannot.
///
/// # Errors
///
/// If the text passes a limit, in which case nothing is parsed.
pub(crate) fn parse(text: &str) -> Result<(ast::Model, Vec<Diagnostic>), Diagnostic> {
    let lexed = lexer::lex(text);
    let stretches = split::split(&lexed.tokens);
    for stretch in &stretches {
        extent::measure(&lexed.tokens[stretch.clone()])?;
    }
    let mut builder = Builder::new(&lexed.docs);
    for stretch in stretches {
        let tokens = &lexed.tokens[stretch.clone()];
        let span = tokens[0].span().to(tokens[tokens.len() - 1].span());
        let outcome = match tokens.iter().find_map(Token::fault) {
            Some(fault) => Err(fault),
            None => Grammar::parse(Rule::declarations, span.of(&lexed.bare)).map_err(|error| {
                let following = lexed.tokens.get(stretch.end).copied();
                Failure::new(&error, tokens, following).explain()
            }),
        };
        match outcome {
            Ok(pairs) => builder.add(pairs, span.start),
            Err(error) => builder.add_failure(error, tokens.iter().flat_map(words)),
        }
    }
    Ok(builder.finish())
}

/// The names in a token, of which a comment or a quote that never ends may have swallowed many.
fn words<'a>(token: &Token<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let has_names =
        matches!(token.class, Class::Name | Class::Text | Class::Faulty(Code::Unclosed));
    let text = if has_names { token.text } else { "" };
    text.split(|c| !unicode_ident::is_xid_continue(c)).filter(|word| !word.is_empty())
}
