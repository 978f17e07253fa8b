//! Diagnostics as text with the source lines, for a terminal or a log.

mod json;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::{Diagnostic, Severity, Source, Span};
pub use json::render_json;

/// Lines longer than this many bytes are quoted only around the mistake.
const LONG_LINE: usize = 400;
/// The bytes kept on each side of the mistake in such a line.
const CONTEXT: usize = 50;

/// How rendered diagnostics look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Text alone.
    Plain,
    /// With ANSI colours.
    Colour,
}

/// The first [`Diagnostic::SHOWN`] diagnostics with their source lines, then a count of the rest.
/// The text is empty or ends with a line end.
pub fn render(source: &Source, diagnostics: &[Diagnostic], style: Style) -> String {
    let renderer = match style {
        Style::Plain => Renderer::plain(),
        Style::Colour => Renderer::styled(),
    };
    let shown = diagnostics.iter().take(Diagnostic::SHOWN);
    let blocks = shown.map(|diagnostic| renderer.render(&[group(source.file(), diagnostic)]));
    let blocks = blocks.chain(Diagnostic::remainder(diagnostics));
    blocks.map(|block| block + "\n").collect::<Vec<_>>().join("\n")
}

fn group<'a>(source: &'a Source, diagnostic: &'a Diagnostic) -> Group<'a> {
    let level = match diagnostic.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code.name());
    let group = Group::with_title(title);
    let labels = diagnostic.labels.iter().map(|label| label.span);
    let spans: Vec<Span> = labels.chain([diagnostic.span]).collect();
    let is_short = |span: &Span| {
        let line = source.line_around(span.start);
        line.end - line.start <= LONG_LINE
    };
    let group = if !source.text().is_empty() && spans.iter().all(is_short) {
        group.elements(whole_lines(source, diagnostic))
    } else {
        excerpt(group, source, diagnostic)
    };
    group.elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)))
}

type Annotated<'a> = Snippet<'a, annotate_snippets::Annotation<'a>>;

/// One snippet for each line, the primary span's first, so that each has a place to jump to.
fn whole_lines<'a>(source: &'a Source, diagnostic: &'a Diagnostic) -> Vec<Annotated<'a>> {
    let labels = diagnostic.labels.iter().map(|label| (label.span, Some(&label.message)));
    let marks: Vec<_> = [(diagnostic.span, None)].into_iter().chain(labels).collect();
    let line_of = |span: Span| source.line_around(span.start);
    let snippets = marks.chunk_by(|a, b| line_of(a.0) == line_of(b.0)).map(|marks| {
        let line = line_of(marks[0].0);
        let annotations = marks.iter().map(|&(span, message)| {
            // Only the first line is underlined, so that a long construct does not fill the screen.
            let range = span.start - line.start..span.end.min(line.end) - line.start;
            match message {
                Some(message) => AnnotationKind::Context.span(range).label(message),
                None => AnnotationKind::Primary.span(range),
            }
        });
        Snippet::source(line.of(source.text()))
            .path(source.path())
            .line_start(source.locate(line).line as usize)
            .annotations(annotations)
    });
    snippets.collect()
}

/// The place is given apart from the text here, since the cut would falsify its column.
fn excerpt<'a>(group: Group<'a>, source: &'a Source, diagnostic: &'a Diagnostic) -> Group<'a> {
    let (span, text) = (diagnostic.span, source.text());
    let (at, line) = (source.locate(span), source.line_around(span.start));
    let origin = Origin::path(source.path()).line(at.line as usize).char_column(at.column as usize);
    let group = group.element(origin);
    if text.is_empty() {
        return group;
    }
    let start = text.floor_char_boundary(span.start.saturating_sub(CONTEXT)).max(line.start);
    let end = text.floor_char_boundary(span.start + CONTEXT).min(line.end);
    let dots = |is_cut| if is_cut { "..." } else { "" };
    let (before, after) = (dots(start > line.start), dots(end < line.end));
    let offset = |byte: usize| byte.min(end) - start + before.len();
    let snippet = Snippet::source(format!("{before}{}{after}", &text[start..end]))
        .line_start(at.line as usize)
        .annotation(AnnotationKind::Primary.span(offset(span.start)..offset(span.end)));
    let notes = diagnostic.labels.iter().map(|label| {
        let at = source.locate(label.span);
        let place = format!("{}:{}:{}", source.path(), at.line, at.column);
        Level::NOTE.message(format!("{}: {place}", label.message))
    });
    group.element(snippet).elements(notes)
}
