//! A network as model text.

mod formula;
mod names;
mod prose;

use std::cell::Cell;
use std::collections::HashSet;

pub(super) use self::formula::figure;
use self::formula::{Level, Names, Printer};
use self::names::{Namespace, Role};
use super::Result;
use super::expr::{Call, Function, Kind};
use super::network::{Column, Definition, Event, Network, Rate, Reaction, Side, Trigger};
use crate::limits::MAX_FILE_BYTES;
use crate::source::Translation;
use crate::{Code, Diagnostic, Span};

/// How the text of an imported model begins.
pub const IMPORTED: &str = "// Imported from ";

/// `file` is the name that the first comment gives.
pub(super) fn write(network: &Network, file: &str) -> Result<Translation> {
    let names = names(network);
    // Only the functions that are called are written, so their callers are written first.
    let body = body(network, &names)?;
    let definitions = definitions(network, &names)?;

    let mut model = Section::new(&names);
    model.text = format!("{IMPORTED}{}.\n", prose::plain(file));
    for paragraph in &network.credit {
        model.text.extend(["//\n", &prose::comment(paragraph)]);
    }
    model.text += "\ndirective allow \"unused-val\"\ndirective allow \"never-created\"\n";
    for section in definitions.into_iter().chain([body]) {
        model.append(section)?;
    }
    Ok(Translation { text: model.text, origins: model.origins, diagnostics: Vec::new() })
}

fn names(network: &Network) -> Names {
    let role =
        |one: &Definition| if one.parameters.is_empty() { Role::Val } else { Role::Function };
    let species = network.species.iter().map(|one| (&one.label, Role::Entity));
    let definitions = network.definitions.iter().map(|one| (&one.label, role(one)));
    let definitions = Namespace::assign(&definitions.collect::<Vec<_>>());
    let is_free = |name| !definitions.iter().any(|taken| taken == name);
    Names {
        species: Namespace::assign(&species.collect::<Vec<_>>()),
        is_called: vec![Cell::new(false); definitions.len()],
        has_pi: is_free("pi"),
        has_inf: is_free("inf"),
        definitions,
    }
}

/// The parameters in the order of the file, and then what is derived from them.
fn definitions<'a>(network: &Network, names: &'a Names) -> Result<[Section<'a>; 2]> {
    let is_parameter = |index: &usize| {
        let Definition { parameters, body, .. } = &network.definitions[*index];
        parameters.is_empty() && matches!(body.kind(), Kind::Number(_))
    };
    let (mut parameters, derived): (Vec<_>, Vec<_>) =
        (0..network.definitions.len()).partition(is_parameter);
    parameters.sort_by_key(|&index| network.definitions[index].label.origin);
    let sections = [parameters, derived].map(|indices| {
        let (mut pieces, mut length) = (Vec::new(), 0);
        for &index in indices.iter().rev() {
            let definition = &network.definitions[index];
            if definition.parameters.is_empty() || names.is_called[index].get() {
                let mut piece = Section::new(names);
                piece.definition(&names.definitions[index], definition)?;
                length += piece.text.len();
                require_room(length, definition.label.origin)?;
                pieces.push(piece);
            }
        }
        let mut section = Section::new(names);
        section.paragraph(pieces.into_iter().rev(), Section::append).map(|()| section)
    });
    let [parameters, derived] = sections;
    Ok([parameters?, derived?])
}

fn body<'a>(network: &Network, names: &'a Names) -> Result<Section<'a>> {
    let mut body = Section::new(names);
    body.paragraph(network.species.iter().zip(&names.species), |body, (species, name)| {
        let copies = network.copies(&species.amount);
        body.line(species.label.origin, &species.label.description, |printer| {
            printer.text.extend(["species ", name]);
            if copies.literal() != Some(0.0) {
                printer.push(" = ");
                printer.number(&copies, Level::If);
            }
        })
    })?;
    body.paragraph(&network.reactions, Section::reaction)?;
    body.paragraph(&network.events, Section::event)?;
    body.columns(&network.columns)?;
    Ok(body)
}

/// Some lines of the model, with the place in the file of each.
struct Section<'a> {
    names: &'a Names,
    text: String,
    origins: Vec<(usize, Span)>,
}

impl<'a> Section<'a> {
    fn new(names: &'a Names) -> Self {
        Self { names, text: String::new(), origins: Vec::new() }
    }

    fn append(&mut self, other: Self) -> Result<()> {
        let offset = self.text.len();
        self.origins.extend(other.origins.iter().map(|&(start, span)| (offset + start, span)));
        self.text += &other.text;
        require_room(self.text.len(), Span::default())
    }

    /// Writes each item, after an empty line if there is any.
    fn paragraph<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        let mut items = items.into_iter().peekable();
        self.text.extend(items.peek().map(|_| '\n'));
        items.try_for_each(|item| write(self, item))
    }

    fn line(&mut self, origin: Span, remark: &str, write: impl FnOnce(&mut Printer)) -> Result<()> {
        self.origins.push((self.text.len(), origin));
        write(&mut Printer { names: self.names, parameters: &[], text: &mut self.text });
        if !remark.is_empty() {
            self.text.push_str("  // ");
            self.text.push_str(&prose::plain(remark));
        }
        self.text.push('\n');
        require_room(self.text.len(), origin)
    }

    fn definition(&mut self, name: &str, definition: &Definition) -> Result<()> {
        let Definition { label, parameters, body } = definition;
        let description = prose::plain(&label.description);
        if !description.is_empty() {
            self.text.extend(["/// ", &description, "\n"]);
        }
        if parameters.is_empty() {
            return self.line(label.origin, "", |printer| {
                printer.text.extend(["val ", name, " = "]);
                match body.kind() {
                    // Only a written number is a parameter, so π is not written as `pi` here.
                    Kind::Number(value) if value.is_finite() => printer.push(&figure(*value)),
                    _ => printer.number(body, Level::If),
                }
            });
        }
        // A parameter must not hide a name that the body uses.
        let mut namespace = Namespace::default();
        body.visit(&mut |kind| {
            if let Kind::Val(id) | Kind::Call(Call { function: Function { id, .. }, .. }) = kind {
                namespace.reserve(&self.names.definitions[id.0]);
            }
        });
        let parameters: Vec<_> =
            parameters.iter().map(|name| namespace.fresh(name, Role::Parameter)).collect();
        self.line(label.origin, "", |Printer { names, text, .. }| {
            text.extend(["val ", name, "(", &parameters.join(": fl, "), ": fl) = "]);
            Printer { names, parameters: &parameters, text }.natural(body, Level::If);
        })
    }

    fn reaction(&mut self, reaction: &Reaction) -> Result<()> {
        self.line(reaction.origin, &reaction.remark, |printer| {
            printer.push("reaction ");
            side(printer, &reaction.reactants);
            printer.push(" -> ");
            side(printer, &reaction.products);
            let (sign, rate) = match &reaction.rate {
                Rate::MassAction(rate) => (" @ ", rate),
                Rate::Whole(rate) => (" = ", rate),
            };
            printer.push(sign);
            printer.number(rate, Level::Sum);
        })
    }

    fn event(&mut self, event: &Event) -> Result<()> {
        let species = &self.names.species;
        self.line(event.origin, &event.remark, |printer| {
            match &event.trigger {
                Trigger::At(time) => {
                    printer.push("at ");
                    printer.number(time, Level::Sum);
                }
                Trigger::When(condition) => {
                    printer.push("when ");
                    printer.condition(condition, Level::Or);
                }
            }
            for (index, (id, _)) in event.counts.iter().enumerate() {
                printer.text.extend([if index == 0 { " clear " } else { ", " }, &species[id.0]]);
            }
            let made = event.counts.iter().filter(|(_, count)| count.literal() != Some(0.0));
            for (index, (id, count)) in made.enumerate() {
                printer.push(if index == 0 { " then run " } else { " | " });
                printer.number(count, Level::Atom);
                printer.text.extend([" of ", &species[id.0], "()"]);
            }
        })
    }

    fn columns(&mut self, columns: &[Column]) -> Result<()> {
        self.text += "\ndirective plot\n";
        let species = &self.names.species;
        let written: HashSet<_> = columns.iter().map(|column| &*column.heading).collect();
        for (index, Column { heading, value, origin }) in columns.iter().enumerate() {
            let mut heading = prose::plain(heading);
            // The first column has that heading already.
            if heading == "time" {
                heading.push('_');
                while written.contains(&*heading) {
                    heading.push('_');
                }
            }
            self.line(*origin, "", |printer| {
                printer.push("    ");
                match value.kind() {
                    Kind::Count(id) if species[id.0] == heading => {
                        printer.text.extend([&heading, "()"]);
                    }
                    _ => {
                        printer.number(value, Level::Sum);
                        printer.text.extend([" as ", &prose::string(&heading)]);
                    }
                }
                printer.push(if index + 1 < columns.len() { ";" } else { "" });
            })?;
        }
        Ok(())
    }
}

fn side(printer: &mut Printer<'_>, side: &Side) {
    if side.is_empty() {
        printer.push("0");
    }
    for (index, &(species, coefficient)) in side.iter().enumerate() {
        printer.push(if index == 0 { "" } else { " + " });
        if coefficient != 1 {
            printer.push(&format!("{coefficient} "));
        }
        printer.text.push_str(&printer.names.species[species.0]);
    }
}

fn require_room(length: usize, span: Span) -> Result<()> {
    if length <= MAX_FILE_BYTES {
        return Ok(());
    }
    let message = format!("the imported model is too large: the limit is {MAX_FILE_BYTES} bytes");
    Err(Diagnostic::new(Code::Limit, span, message))
}
