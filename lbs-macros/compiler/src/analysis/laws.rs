//! The laws: the rates that read `time` or a count.

use std::collections::{HashMap, HashSet};

use super::{Kind, Role, Varying};
use crate::program::{ChannelId, DefinitionId, Expr, ExprKind, Op, Prefix, Program, Type, digest};
use crate::reads::Reads;

/// An index into [`Laws::all`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LawId(pub usize);

/// What has a law for its rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum User {
    /// A delay of all instances of a kind, by its number among the branches.
    Delay(usize),
    Channel(ChannelId),
    /// A `reaction`, by its place among them.
    Reaction(usize),
    /// The delays of a kind whose rates are each instance's own.
    Own(DefinitionId),
}

pub(crate) struct Law<'a> {
    /// The one rate that its users share, or else all of a kind's own rates.
    pub rates: Vec<&'a Expr>,
    pub users: Vec<User>,
}

impl<'a> Law<'a> {
    /// Its rate, unless it is a kind's own.
    pub fn shared_rate(&self) -> Option<&'a Expr> {
        (!matches!(self.users[0], User::Own(_))).then(|| self.rates[0])
    }

    /// Its largest parts that read counts and are only arithmetic, each once. It reads no count outside them.
    pub fn arithmetic_parts(&self) -> Vec<&'a Expr> {
        let mut parts = Vec::new();
        self.rates.iter().for_each(|rate| find_arithmetic(rate, &mut parts));
        let mut known = HashSet::new();
        parts.retain(|part| known.insert(digest::of(part)));
        parts
    }
}

fn find_arithmetic<'a>(expr: &'a Expr, parts: &mut Vec<&'a Expr>) {
    if !is_arithmetic(expr) {
        expr.operands().iter().for_each(|operand| find_arithmetic(operand, parts));
    } else if !Reads::of(expr).counts.is_empty() {
        parts.push(expr);
    }
}

fn is_arithmetic(expr: &Expr) -> bool {
    use ExprKind::{Count, Number, Sum, Val};
    let is_plain = matches!(
        expr.kind,
        Number(_)
            | Val(_)
            | Count(..)
            | Sum(..)
            | ExprKind::Op(Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Neg, _)
    );
    is_plain && expr.ty == Type::Float && expr.operands().iter().all(is_arithmetic)
}

#[derive(Default)]
pub(crate) struct Laws<'a> {
    /// Shared rates that are written alike are one law.
    pub all: Vec<Law<'a>>,
    by_user: HashMap<User, LawId>,
}

impl<'a> Laws<'a> {
    pub(super) fn new(program: &'a Program, kinds: &[Kind<'a>]) -> Self {
        let delays = kinds.iter().flat_map(|kind| &kind.branches).filter_map(|planned| {
            let Prefix::Delay(rate) = &planned.branch.prefix else { return None };
            (planned.role == Role::FixedDelay).then_some((User::Delay(planned.number), rate))
        });
        let channels = program
            .channels
            .iter()
            .enumerate()
            .map(|(id, it)| (User::Channel(ChannelId(id)), &it.rate));
        let reactions =
            program.reactions.iter().enumerate().map(|(id, it)| (User::Reaction(id), &it.rate));
        let (mut laws, mut known) = (Self::default(), HashMap::new());
        for (user, rate) in delays.chain(channels).chain(reactions) {
            if Reads::of(rate).is_of_census() {
                let id = *known.entry(digest::of(rate)).or_insert_with(|| laws.add(vec![rate]));
                laws.give(id, user);
            }
        }
        for kind in kinds.iter().filter(|kind| matches!(kind.varying, Varying::WithLaw(_))) {
            let id = laws.add(kind.own_rates().collect());
            laws.give(id, User::Own(kind.id));
        }
        laws
    }

    fn add(&mut self, rates: Vec<&'a Expr>) -> LawId {
        self.all.push(Law { rates, users: Vec::new() });
        LawId(self.all.len() - 1)
    }

    fn give(&mut self, id: LawId, user: User) {
        self.all[id.0].users.push(user);
        self.by_user.insert(user, id);
    }

    pub fn of(&self, user: User) -> Option<LawId> {
        self.by_user.get(&user).copied()
    }
}
