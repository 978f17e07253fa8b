//! The neighbour index. It knows where entities are and how large, and no rule.
//!
//! Entities of about one size share a [`layer`], whose [`rows`] are sorted by a [`grid`]. A search
//! reads a few runs of rows, and a [`filter`] passes on those that may be near. Every method here may
//! find too much but never too little, and leaves the verdict to exact geometry.

mod appended;
pub mod audit;
pub mod bands;
pub mod filter;
pub mod grid;
pub mod index;
pub mod layer;
pub mod lookup;
pub mod obstacles;
pub mod partners;
pub mod quantizer;
pub mod rows;
pub mod sizing;
pub mod sort;
pub mod starts;
#[cfg(test)]
mod tests;
pub mod walls;
#[cfg(target_arch = "x86_64")]
mod x86;
