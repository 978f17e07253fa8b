//! The files that a job writes.

mod trajectory;
