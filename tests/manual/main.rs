//! The manual and the examples do what they say.
#![cfg(unix)]

mod desk;
mod examples;
mod listings;
mod numbers;
mod page;
mod reactions;
mod readme;
