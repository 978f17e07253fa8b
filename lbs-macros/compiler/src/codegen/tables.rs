//! The parts of a model that are written as data, since rustc cannot compile a function for each of tens of
//! thousands of reactions. `lbs-runtime/src/model/tables.rs` reads them, and describes the rows.

use std::collections::HashMap;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::number;
use crate::analysis::laws::User;
use crate::analysis::network::MOST_WRITTEN;
use crate::analysis::{Plan, Planned, Role, Storage};
use crate::program::{ChannelId, Expr, ExprKind, Kinetics, Prefix, Process, Program, digest};
use crate::{LineColumn, Span};

/// The first of a rate's three words.
#[derive(Clone, Copy)]
enum RateTag {
    Number,
    Computed,
    Law,
}

type Row = Vec<u32>;

#[derive(Default)]
pub(super) struct Tables<'a> {
    reactions: Vec<Row>,
    /// These two have no rows in a small model. Otherwise a row is empty if its branch or channel has code.
    branches: Vec<Row>,
    channels: Vec<Row>,
    /// The different rates in the rows that are neither a written number nor a law.
    pub computed: Vec<&'a Expr>,
    known: HashMap<u128, u32>,
}

impl<'a> Tables<'a> {
    pub fn new(program: &'a Program, plan: &Plan<'a>, locate: &dyn Fn(Span) -> LineColumn) -> Self {
        let mut tables = Self::default();
        for (id, reaction) in program.reactions.iter().enumerate() {
            let LineColumn { line, column } = locate(reaction.span);
            let mut row = Row::from(tables.rate(&reaction.rate, User::Reaction(id), plan));
            let is_whole = reaction.kinetics == Kinetics::Whole;
            row.extend([line, column, is_whole.into(), reaction.reactants.len() as u32]);
            let terms = reaction.reactants.iter().chain(&reaction.products);
            row.extend(terms.flat_map(|term| [term.kind.0 as u32, term.copies]));
            tables.reactions.push(row);
        }
        let counted = plan.kinds.iter().filter(|kind| kind.storage == Storage::Counted);
        if counted.map(|kind| kind.branches.len()).sum::<usize>() > 2 * MOST_WRITTEN {
            tables.branches =
                plan.branches().map(|it| tables.branch(it, plan).unwrap_or_default()).collect();
            for (id, channel) in program.channels.iter().enumerate() {
                let user = User::Channel(ChannelId(id));
                let is_plain = channel.radius.is_none() && plan.laws.of(user).is_none();
                let row = is_plain.then(|| tables.rate(&channel.rate, user, plan).into());
                tables.channels.push(row.unwrap_or_default());
            }
        }
        tables
    }

    fn rate(&mut self, rate: &'a Expr, user: User, plan: &Plan<'_>) -> [u32; 3] {
        let (tag, value) = match (plan.laws.of(user), &rate.unchecked().kind) {
            (Some(law), _) => (RateTag::Law, law.0 as u64),
            (None, ExprKind::Number(number)) => (RateTag::Number, number.to_bits()),
            (None, _) => {
                let place = *self.known.entry(digest::of(rate)).or_insert_with(|| {
                    self.computed.push(rate);
                    self.computed.len() as u32 - 1
                });
                (RateTag::Computed, place.into())
            }
        };
        [tag as u32, value as u32, (value >> 32) as u32]
    }

    /// The row of a counted kind's branch that carries no message, and gives a written number of counted
    /// entities.
    fn branch(&mut self, planned: &Planned<'a>, plan: &Plan<'a>) -> Option<Row> {
        let (kind, user) = (&plan.kinds[planned.owner.0], User::Delay(planned.number));
        let is_plain = kind.storage == Storage::Counted && kind.definition.restrictions.is_empty();
        let mut products = Vec::new();
        is_plain.then(|| add_products(&planned.branch.continuation, 1, plan, &mut products))??;
        let rate = match (&planned.branch.prefix, planned.role) {
            (Prefix::Delay(rate), Role::FixedDelay) if plan.laws.of(user).is_none() => {
                self.rate(rate, user, plan)
            }
            (Prefix::Output(_, Expr { kind: ExprKind::Tuple(parts), .. }), _)
                if parts.is_empty() =>
            {
                [RateTag::Number as u32, 0, 0]
            }
            (Prefix::Input(..), _) => [RateTag::Number as u32, 0, 0],
            _ => return None,
        };
        Some(rate.into_iter().chain(products).collect())
    }

    pub fn has_branch(&self, number: usize) -> bool {
        self.branches.get(number).is_some_and(|row| !row.is_empty())
    }

    pub fn has_any_branch(&self) -> bool {
        !self.branches.is_empty()
    }

    pub fn has_channel(&self, id: ChannelId) -> bool {
        self.channels.get(id.0).is_some_and(|row| !row.is_empty())
    }

    pub fn tokens(&self) -> TokenStream {
        let [reactions, branches, channels] =
            [&self.reactions, &self.branches, &self.channels].map(|rows| bytes(rows));
        quote!(Tables { reactions: Table(#reactions), branches: Table(#branches), channels: Table(#channels) })
    }
}

/// Adds the kind and the copies of each instance, unless the process is more than a list of counted ones.
fn add_products(process: &Process, copies: u32, plan: &Plan<'_>, words: &mut Row) -> Option<()> {
    match process {
        Process::Parallel(parts) => {
            parts.iter().try_for_each(|it| add_products(it, copies, plan, words))
        }
        Process::Instance(it) if plan.kinds[it.definition.0].storage == Storage::Counted => {
            words.extend([it.definition.0 as u32, copies]);
            Some(())
        }
        Process::Copies(count, inner) => {
            let ExprKind::Number(count) = count.unchecked().kind else { return None };
            let count = u32::try_from(lbs_geometry::math::copies(count)).ok()?;
            add_products(inner, copies.checked_mul(count)?, plan, words)
        }
        _ => None,
    }
}

/// Where each row begins and where the last ends, and then the rows, as little-endian words.
fn bytes(rows: &[Row]) -> TokenStream {
    if rows.is_empty() {
        return quote!(b"");
    }
    let first = rows.len() as u32 + 1;
    let ends = rows.iter().scan(first, |end, row| {
        *end += row.len() as u32;
        Some(*end)
    });
    let words = [first].into_iter().chain(ends).chain(rows.iter().flatten().copied());
    let bytes: Vec<_> = words.flat_map(u32::to_le_bytes).collect();
    let (length, bytes) = (number(bytes.len()), Literal::byte_string(&bytes));
    // rustc would copy a constant into each unit of code that reads it.
    quote!({
        static ROWS: [u8; #length] = *#bytes;
        &ROWS
    })
}
