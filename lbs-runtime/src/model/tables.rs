//! The parts of a model that the compiler writes as data, since rustc cannot compile a function for each of
//! tens of thousands of reactions.
//!
//! A rate takes three words: 0 and the bits of a number, 1 and a place among the computed rates, or 2 and a
//! law. A list of entities takes two for each kind: the kind and its copies.

use crate::base::error::Site;
use crate::base::ids::{BranchId, KindId, LawId, ReactionId};

/// A model's tables.
#[derive(Debug)]
pub struct Tables {
    /// For each `reaction`: its rate, its line and its column, 1 if the rate is the whole one, how many kinds
    /// it takes, those, and the ones that it gives.
    pub reactions: Table,
    /// In a large model, for each branch: its rate, and the counted entities that it gives. The row is empty
    /// if the branch has code.
    pub branches: Table,
    /// In a large model, for each top-level channel with no radius: its rate. Likewise.
    pub channels: Table,
}

/// Little-endian words of 32 bits: where each row begins, where the last one ends, and then the rows.
#[derive(Clone, Copy, Debug)]
pub struct Table(pub &'static [u8]);

type Word = [u8; 4];

fn number(word: Word) -> u32 {
    u32::from_le_bytes(word)
}

impl Table {
    pub(crate) const fn len(self) -> usize {
        match self.0.first_chunk() {
            Some(&first) => u32::from_le_bytes(first) as usize - 1,
            None => 0,
        }
    }

    #[inline]
    fn row(self, row: usize) -> &'static [Word] {
        let words = self.0.as_chunks().0;
        &words[number(words[row]) as usize..number(words[row + 1]) as usize]
    }

    /// The place and the rate of each row that is not empty.
    pub(crate) fn rates(self) -> impl Iterator<Item = (usize, Rate)> {
        (0..self.len()).filter_map(move |row| Some((row, Rate::new(self.row(row).first_chunk()?))))
    }
}

/// A rate in a table.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rate {
    Number(f64),
    /// By the order of the calls to [`Setup::computed_rate`](super::setup::Setup::computed_rate).
    Computed(usize),
    Law(LawId),
}

impl Rate {
    fn new(words: &[Word; 3]) -> Self {
        let [tag, low, high] = words.map(number);
        match tag {
            0 => Self::Number(f64::from_bits(u64::from(high) << 32 | u64::from(low))),
            1 => Self::Computed(low as usize),
            _ => Self::Law(LawId(low)),
        }
    }

    pub fn law(self) -> Option<LawId> {
        if let Self::Law(law) = self { Some(law) } else { None }
    }
}

/// Kinds, each with a number of copies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms(&'static [Word]);

impl Terms {
    pub fn iter(self) -> impl Iterator<Item = (KindId, u64)> + Clone {
        let pairs = self.0.as_chunks().0.iter();
        pairs.map(|&[kind, copies]| (KindId(number(kind) as u16), number(copies).into()))
    }
}

/// What the rate of a `reaction` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Kinetics {
    /// The rate for each ordered choice of distinct reactants.
    MassAction,
    /// The whole rate, while no reactant is missing.
    Whole,
}

/// A `reaction`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReactionInfo {
    pub rate: Rate,
    pub site: Site,
    pub kinetics: Kinetics,
    /// Each kind once, and in the order of definition.
    pub reactants: Terms,
    pub products: Terms,
}

impl Tables {
    pub(crate) fn reaction(&self, id: ReactionId) -> ReactionInfo {
        let row = self.reactions.row(id.index());
        let ([a, b, c, line, column, is_whole, taken], terms) =
            row.split_first_chunk().map(|(head, rest)| (*head, rest)).expect("every row has these");
        let (reactants, products) = terms.split_at(2 * number(taken) as usize);
        ReactionInfo {
            rate: Rate::new(&[a, b, c]),
            site: Site(number(line), number(column)),
            kinetics: if number(is_whole) == 1 { Kinetics::Whole } else { Kinetics::MassAction },
            reactants: Terms(reactants),
            products: Terms(products),
        }
    }

    pub(crate) fn each_reaction(&self) -> impl Iterator<Item = (ReactionId, ReactionInfo)> {
        (0..self.reactions.len() as u32).map(ReactionId).map(|id| (id, self.reaction(id)))
    }

    /// Where each `reaction` is written.
    pub fn reaction_sites(&self) -> impl Iterator<Item = Site> {
        self.each_reaction().map(|(_, reaction)| reaction.site)
    }

    /// What a branch that has a row gives.
    pub(crate) fn products(&self, branch: BranchId) -> Terms {
        Terms(&self.branches.row(branch.index())[3..])
    }
}
