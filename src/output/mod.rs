//! The files that a job writes.

pub(crate) mod csv;
mod events;
mod extent;
pub(crate) mod guard;
mod headings;
mod html;
pub(crate) mod marked;
mod palette;
pub(crate) mod plot;
pub(crate) mod recorder;
pub(crate) mod report;
mod simularium;
mod sketch;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod trajectory;
mod xyz;
