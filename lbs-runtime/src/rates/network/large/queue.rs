//! Candidates that are drawn before their turn.
//!
//! A draw reads the weights but no count, and is a long chain of steps that wait for each other. Several draws
//! in a row overlap in the processor. Those that are left when a weight changes are thrown away. That depends
//! only on the candidates before them, so it favours no reaction.

use crate::base::ids::KindId;
use crate::base::random::{Stream, Ziggurat};

/// The most candidates that are drawn together.
const LONGEST: usize = 32;

/// A candidate: an entry in proportion to its share of the weights.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Draw {
    pub entry: u32,
    pub owner: Option<KindId>,
    /// The sum of its row.
    pub sum: f64,
    /// Uniform below the rounded weight of its row.
    pub drawn: f64,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Queue {
    candidates: [Draw; LONGEST],
    next: usize,
    end: usize,
    /// How many have had their turn since a weight changed.
    run: u64,
    /// How long such runs have lately been.
    usual_run: u64,
}

impl Queue {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.next == self.end
    }

    /// Room for as many new candidates as are likely to have their turn.
    #[inline(always)]
    pub fn refill(&mut self) -> &mut [Draw] {
        (self.next, self.end) =
            (0, (self.run.max(self.usual_run) / 3).clamp(1, LONGEST as u64) as usize);
        &mut self.candidates[..self.end]
    }

    #[inline(always)]
    pub fn take(&mut self) -> Draw {
        let draw = self.candidates[self.next % LONGEST];
        (self.next, self.run) = (self.next + 1, self.run + 1);
        draw
    }

    /// Throws away those that are left.
    #[inline(always)]
    pub fn clear(&mut self) {
        if self.run > 0 {
            self.usual_run = (3 * self.usual_run + self.run.min(8 * LONGEST as u64)) / 4;
        }
        (self.next, self.run) = (self.end, 0);
    }

    pub fn waiting(&self) -> &[Draw] {
        &self.candidates[self.next..self.end]
    }
}

/// Standard exponential numbers, which are drawn several at a time for the same reason. They never go out of date.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Waits {
    numbers: [f64; LONGEST],
    left: usize,
}

impl Waits {
    #[inline(always)]
    pub fn take(&mut self, stream: &mut Stream) -> f64 {
        if self.left == 0 {
            self.refill(stream);
        }
        self.left -= 1;
        self.numbers[self.left % LONGEST]
    }

    /// The next, if it is drawn already.
    #[inline(always)]
    pub fn peek(&self) -> Option<f64> {
        self.numbers.get(self.left.wrapping_sub(1)).copied()
    }

    /// Drops the one that [`Self::peek`] has shown.
    #[inline(always)]
    pub fn pass(&mut self) {
        self.left -= 1;
    }

    #[inline(never)]
    fn refill(&mut self, stream: &mut Stream) {
        let (mut copy, ziggurat) = (stream.clone(), Ziggurat::get());
        self.numbers.fill_with(|| ziggurat.draw(&mut copy));
        (*stream, self.left) = (copy, LONGEST);
    }
}
