//! The files that a job writes.

mod extent;
mod html;
mod palette;
pub(crate) mod plot;
mod simularium;
mod trajectory;
mod xyz;
