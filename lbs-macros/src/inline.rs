//! A model written in the macro's braces, printed as text for the one grammar.

use lbs_compiler::{Diagnostic, LineColumn, Source, Span};
use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use syn::{Expr, ExprLit, Lit, MetaNameValue};

use crate::Origin;

pub(crate) struct Inline {
    source: Source,
    /// Where each token starts in the text.
    starts: Vec<(usize, proc_macro2::Span)>,
    /// What is blamed if the model has no tokens.
    fallback: proc_macro2::Span,
}

impl Inline {
    pub fn new(tokens: &TokenStream, fallback: proc_macro2::Span) -> Self {
        let mut printer = Printer::default();
        printer.stream(tokens.clone());
        let first = printer.starts.first().map_or(fallback, |&(_, span)| span);
        let source = Source::verbatim(&first.unwrap().file(), printer.text);
        Self { source, starts: printer.starts, fallback }
    }

    fn token_at(&self, byte: usize) -> proc_macro2::Span {
        let after = self.starts.partition_point(|&(start, _)| start <= byte);
        self.starts.get(after.saturating_sub(1)).map_or(self.fallback, |&(_, span)| span)
    }
}

impl Origin for Inline {
    fn source(&self) -> &Source {
        &self.source
    }

    fn locate(&self, span: Span) -> LineColumn {
        let token = self.token_at(span.start).unwrap();
        LineColumn { line: token.line() as u32, column: token.column() as u32 }
    }

    fn tokens(&self, span: Span) -> [proc_macro2::Span; 2] {
        [span.start, span.end.saturating_sub(1).max(span.start)].map(|byte| self.token_at(byte))
    }

    /// A macro can underline only one place, so the others are given by their lines.
    fn describe(&self, diagnostic: &Diagnostic) -> String {
        let notes = diagnostic.labels.iter().map(|label| {
            format!("\nnote: line {}: {}", self.locate(label.span).line, label.message)
        });
        let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
        let rest: String = notes.chain(help).collect();
        format!("[{}] {}{rest}", diagnostic.code.name(), diagnostic.message)
    }
}

#[derive(Default)]
struct Printer {
    text: String,
    starts: Vec<(usize, proc_macro2::Span)>,
    line: usize,
    is_joint: bool,
}

impl Printer {
    /// Keeps a stack of its own, since the nesting is not yet known to be within the limit.
    fn stream(&mut self, tokens: TokenStream) {
        let mut open = vec![(tokens.into_iter().peekable(), None)];
        while let Some((tokens, closer)) = open.last_mut() {
            match tokens.next() {
                Some(TokenTree::Group(group)) => {
                    let closer = self.open(&group);
                    open.push((group.stream().into_iter().peekable(), closer));
                }
                Some(TokenTree::Punct(punct)) => {
                    let doc =
                        tokens.peek().filter(|_| punct.as_char() == '#').and_then(doc_comment);
                    if let Some(doc) = doc {
                        tokens.next();
                        self.text.extend(doc.split('\n').map(|line| format!("\n///{line}\n")));
                    } else {
                        self.token(&punct.to_string(), punct.span());
                        self.is_joint = punct.spacing() == Spacing::Joint;
                    }
                }
                Some(word) => self.token(word.to_string().trim_start_matches("r#"), word.span()),
                None => {
                    if let Some((text, span)) = *closer {
                        // With no space, `*)` ends a comment here as it does in a file.
                        self.is_joint = true;
                        self.token(text, span);
                    }
                    open.pop();
                }
            }
        }
    }

    /// Prints a group's opening bracket, and gives the closing one.
    fn open(&mut self, group: &Group) -> Option<(&'static str, proc_macro2::Span)> {
        let (opener, closer) = match group.delimiter() {
            // A fragment from `macro_rules`. A lone name or number may stand where brackets cannot.
            Delimiter::None if group.stream().into_iter().count() <= 1 => return None,
            Delimiter::None | Delimiter::Parenthesis => ("(", ")"),
            Delimiter::Brace => ("{", "}"),
            Delimiter::Bracket => ("[", "]"),
        };
        self.token(opener, group.span_open());
        self.is_joint = true;
        Some((closer, group.span_close()))
    }

    /// Line ends are kept only because they help the parser to go on after a mistake.
    fn token(&mut self, text: &str, span: proc_macro2::Span) {
        let line = std::mem::replace(&mut self.line, span.unwrap().line());
        if !std::mem::take(&mut self.is_joint) {
            self.text.push(if line == self.line { ' ' } else { '\n' });
        }
        self.starts.push((self.text.len(), span));
        self.text.push_str(text);
    }
}

/// The text of `[doc = "…"]`, as which rustc passes `///` after a `#`.
fn doc_comment(token: &TokenTree) -> Option<String> {
    let TokenTree::Group(group) = token else { return None };
    match syn::parse2::<MetaNameValue>(group.stream()).ok()? {
        MetaNameValue { path, value: Expr::Lit(ExprLit { lit: Lit::Str(text), .. }), .. }
            if path.is_ident("doc") =>
        {
            Some(text.value())
        }
        _ => None,
    }
}
