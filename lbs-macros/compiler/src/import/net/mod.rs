//! BioNetGen's `.net` files.

mod blocks;
mod reactions;
mod species;

use std::collections::{HashMap, HashSet};
use std::f64::consts::{E, PI};

use self::blocks::{Blocks, Line, Piece};
use super::budget::admit;
use super::expr::{Expr, Kind, Op, SpeciesId};
use super::infix::{self, Scope};
use super::network::{
    Column, Label, Naming, Network, Rate, circular, defined_twice, malformed, unknown, unsupported,
};
use super::{Result, library};
use crate::Span;
use crate::diagnostic::quoted;

/// The comments by which BioNetGen tells the kind of a parameter.
const KINDS: [&str; 2] = ["Constant", "ConstantExpression"];

struct Reader<'a> {
    text: &'a str,
    network: &'a mut Network,
    entries: HashMap<(Block, &'a str), Entry<'a>>,
    /// The functions that take arguments.
    local_functions: HashSet<&'a str>,
    species: Vec<Stock>,
    /// The rates of mass action so far, by their text and the number of reactants.
    rates: HashMap<(&'a str, usize), Rate>,
}

/// The blocks that define names, in the order in which a name is looked for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Block {
    Functions,
    Parameters,
    Groups,
}

#[derive(Clone)]
struct Entry<'a> {
    name: Piece<'a>,
    definition: Piece<'a>,
    comment: &'a str,
    progress: Progress,
}

#[derive(Clone)]
enum Progress {
    Unread,
    Reading,
    Read(Result<Expr>),
}

enum Stock {
    Counted(SpeciesId),
    /// A species marked `$`, with its amount.
    Fixed(Expr),
}

pub(super) fn read(text: &str, network: &mut Network) -> Result<()> {
    let blocks = Blocks::read(text, network)?;
    let (entries, local_functions, species, rates) = Default::default();
    let mut reader = Reader { text, network, entries, local_functions, species, rates };
    reader.declare(Block::Functions, &blocks.functions)?;
    let parameters = reader.declare(Block::Parameters, &blocks.parameters)?;
    let groups = reader.declare(Block::Groups, &blocks.groups)?;
    for name in parameters {
        let outcome = reader.value(Block::Parameters, name.text);
        reader.network.accept(outcome);
    }
    let patterns = reader.species(&blocks.species)?;
    for line in blocks.reactions {
        let outcome = reader.reaction(line);
        reader.network.accept(outcome);
    }
    for (place, name) in if groups.is_empty() { &patterns } else { &groups }.iter().enumerate() {
        let value = match groups.is_empty() {
            true => reader.amount(place),
            false => reader.value(Block::Groups, name.text)?,
        };
        let column = Column { heading: name.text.to_owned(), value, origin: name.span() };
        reader.network.columns.push(column);
    }
    Ok(())
}

impl<'a> Reader<'a> {
    /// Notes a block's names, which may be used before their lines.
    fn declare(&mut self, block: Block, lines: &[Line<'a>]) -> Result<Vec<Piece<'a>>> {
        let declare = |&Line { content, comment }: &Line<'a>| {
            let (_, rest) = content.numbered();
            let (name, mut definition) = rest.cut(|byte| b" \t=(".contains(&byte));
            if name.text.is_empty() {
                return Err(malformed("this line has no name", content.span()));
            }
            if block == Block::Functions && rest.text[name.text.len()..].starts_with('(') {
                let (parameters, body) = definition.cut(|byte| byte == b')');
                // It is a local function, whose values are already in the reactions.
                if !parameters.text.is_empty() {
                    self.local_functions.insert(name.text);
                    return Ok(name);
                }
                definition = body;
            }
            if definition.text.starts_with('=') {
                definition = definition.cut(|byte| byte == b'=').1;
            }
            let entry = Entry { name, definition, comment, progress: Progress::Unread };
            match self.entries.insert((block, name.text), entry) {
                Some(first) => Err(defined_twice(name.text, name.span(), first.name.span())),
                None => Ok(name),
            }
        };
        lines.iter().map(declare).collect()
    }

    fn value(&mut self, block: Block, name: &'a str) -> Result<Expr> {
        let entry = self.entries.get_mut(&(block, name)).expect("the name is declared");
        match &entry.progress {
            Progress::Read(outcome) => return outcome.clone(),
            Progress::Reading => return Err(circular(name, entry.name.span())),
            Progress::Unread => entry.progress = Progress::Reading,
        }
        let entry = entry.clone();
        let outcome = self.define(block, &entry);
        self.entries
            .insert((block, name), Entry { progress: Progress::Read(outcome.clone()), ..entry });
        outcome
    }

    fn define(&mut self, block: Block, entry: &Entry<'a>) -> Result<Expr> {
        if block == Block::Groups {
            return self.group(entry.definition);
        }
        let formula = self.formula(entry.definition)?;
        let comment = if KINDS.contains(&entry.comment) { "" } else { entry.comment };
        let label = Label::new(entry.name.text, Naming::File, entry.name.span());
        self.network.name(label.described(comment), formula)
    }

    /// The sum of a list such as `3,2*7`.
    fn group(&mut self, members: Piece<'_>) -> Result<Expr> {
        let (mut counts, mut amounts) = (Vec::new(), Vec::new());
        for member in members.items() {
            let (weight, number) = match member.cut(|byte| byte == b'*') {
                (_, after) if after.text.is_empty() => (None, member),
                (weight, number) => (Some(weight), number),
            };
            let (terms, term) = match &self.species[self.place(number)?] {
                Stock::Counted(species) => (&mut counts, Expr::count(*species)),
                Stock::Fixed(amount) => (&mut amounts, amount.clone()),
            };
            terms.push(match weight.map(|weight| weight.text.parse()) {
                None => term,
                Some(Ok(weight)) => Expr::number(weight) * term,
                Some(Err(_)) => return Err(malformed("this weight is no number", member.span())),
            });
        }
        if !counts.is_empty() {
            amounts.insert(0, Expr::op(Op::Sum, counts) / self.network.scale());
        }
        admit(Expr::op(Op::Sum, amounts), members.span())
    }

    /// Reads the species, and gives their patterns.
    fn species(&mut self, lines: &[Line<'a>]) -> Result<Vec<Piece<'a>>> {
        if lines.is_empty() {
            return Err(malformed("this network has no species", Span::default()));
        }
        let parts: Vec<_> = lines.iter().map(|line| line.content.numbered().1.word()).collect();
        let patterns: Vec<_> = parts.iter().map(|(pattern, _)| pattern.text).collect();
        for ((line, &(pattern, amount)), name) in
            lines.iter().zip(&parts).zip(species::names(&patterns))
        {
            let (span, number) = (line.content.span(), self.species.len() + 1);
            if line.content.numbered().0 != Some(number) || amount.text.is_empty() {
                let message = format!("expected the number {number}, a species and its amount");
                return Err(malformed(message, span));
            }
            let label = Label::new(name, Naming::Importer, span).described(pattern.text);
            let is_fixed = species::is_fixed(pattern.text);
            let amount = match self.formula(amount)? {
                amount if !amount.is_constant() => {
                    return Err(unsupported(
                        "an initial amount that reads a group or the time",
                        span,
                    ));
                }
                // A written amount can then be set, without a parameter for each of thousands of zeros.
                amount if matches!(amount.kind(), &Kind::Number(n) if is_fixed || n != 0.0) => {
                    self.network.val(label.clone(), amount)
                }
                amount => amount,
            };
            self.species.push(if is_fixed {
                Stock::Fixed(amount)
            } else {
                let id = self.network.add_species(label);
                self.network.species[id.0].amount = amount;
                Stock::Counted(id)
            });
        }
        Ok(parts.into_iter().map(|(pattern, _)| pattern).collect())
    }

    /// The place in its block of the species that has a number.
    fn place(&self, number: Piece<'_>) -> Result<usize> {
        match number.text.parse::<usize>() {
            Ok(number) if 1 <= number && number <= self.species.len() => Ok(number - 1),
            _ => Err(malformed(
                format!("there is no species {}", quoted(number.text)),
                number.span(),
            )),
        }
    }

    fn amount(&self, place: usize) -> Expr {
        match &self.species[place] {
            Stock::Counted(species) => self.network.amount(*species),
            Stock::Fixed(amount) => amount.clone(),
        }
    }

    fn formula(&mut self, piece: Piece<'_>) -> Result<Expr> {
        infix::parse(self.text, piece.span(), self)
    }
}

impl Scope for Reader<'_> {
    fn network(&mut self) -> &mut Network {
        self.network
    }

    fn resolve(&mut self, _: &str, arguments: Option<Vec<Expr>>, span: Span) -> Result<Expr> {
        let name = span.of(self.text);
        let Some(arguments) = arguments.filter(|arguments| !arguments.is_empty()) else {
            let blocks = [Block::Functions, Block::Parameters, Block::Groups];
            return match (blocks.into_iter().find(|&b| self.entries.contains_key(&(b, name))), name)
            {
                (Some(block), _) => self.value(block, name),
                (None, "time" | "t") => Ok(Expr::time()),
                (None, "_pi") => Ok(Expr::number(PI)),
                (None, "_e") => Ok(Expr::number(E)),
                (None, _) => Err(unknown(name, span)),
            };
        };
        let function = match name {
            _ if self.local_functions.contains(name) => {
                return Err(unsupported(
                    &format!("a call of the local function {}", quoted(name)),
                    span,
                ));
            }
            "rint" if arguments.len() == 1 => {
                return Ok(Expr::op(Op::Floor, [arguments[0].clone() + Expr::number(0.5)]));
            }
            "avg" => {
                let count = Expr::number(arguments.len() as f64);
                return Ok(Expr::op(Op::Sum, arguments) / count);
            }
            "sum" => "plus",
            "ceil" => "ceiling",
            "pow" => "power",
            "asin" | "acos" | "atan" | "asinh" | "acosh" | "atanh" => &format!("arc{}", &name[1..]),
            _ => name,
        };
        library::apply(self.network, function, arguments, span)?
            .ok_or_else(|| unsupported(&format!("the function {}", quoted(name)), span))
    }
}
