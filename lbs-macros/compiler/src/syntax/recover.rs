//! Cuts a faulty branch out of a definition, so that the other branches are still checked.

use std::ops::Range;

use super::lexer::Token;
use crate::{Code, Diagnostic};

/// The tokens to drop: the branch that holds the error, and one `or` beside it. There are none
/// where it is in doubt which choice a branch belongs to.
pub(super) fn faulty_branch(tokens: &[Token<'_>], error: &Diagnostic) -> Option<Range<usize>> {
    let places = |texts: &'static [&str]| {
        (0..tokens.len()).filter(move |&at| texts.contains(&tokens[at].text))
    };
    let [choice] = places(&["do"]).collect::<Vec<_>>()[..] else { return None };
    let is_local = !matches!(error.code, Code::MissingAnd | Code::MissingDo | Code::Unclosed);
    let is_one_definition = matches!(tokens[0].text, "let" | "and") && places(&["="]).count() == 1;
    let fault = tokens.partition_point(|token| token.span().start < error.span.start);
    if !is_local || !is_one_definition || fault <= choice {
        return None;
    }
    let before = places(&["or", "with"]).take_while(|&at| at < fault).last();
    let after = places(&["or", "with"]).find(|&at| at >= fault);
    let cut = match (before, after) {
        (Some(before), Some(after)) => before..after,
        (None, Some(after)) => choice + 1..after + 1,
        // The brackets round the whole body stay.
        (Some(before), None) => before..tokens.len().checked_sub(depth(&tokens[..choice])?)?,
        (None, None) => return None,
    };
    (cut.start > choice && !cut.is_empty() && depth(&tokens[cut.clone()])? == 0).then_some(cut)
}

/// How many brackets the tokens leave open, unless they close one that they did not open.
fn depth(tokens: &[Token<'_>]) -> Option<usize> {
    tokens.iter().try_fold(0, |depth: usize, token| match token.text {
        "(" => Some(depth + 1),
        ")" => depth.checked_sub(1),
        _ => Some(depth),
    })
}
