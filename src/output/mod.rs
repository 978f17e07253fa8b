//! The files that a job writes.

pub(crate) mod csv;
mod extent;
pub(crate) mod file;
mod html;
mod palette;
pub(crate) mod plot;
mod simularium;
pub(crate) mod trajectory;
mod xyz;
