//! The neighbour index: rows in layers, each with a grid and a filter. It knows no rule.

mod audit;
pub mod bands;
pub mod filter;
pub mod grid;
pub mod index;
pub mod layer;
pub mod lookup;
mod partners;
mod search;
pub mod sizing;
pub mod sort;
#[cfg(target_arch = "x86_64")]
mod x86;
