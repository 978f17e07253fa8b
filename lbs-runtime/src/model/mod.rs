//! The contract with generated code: the tables that describe a model, the trait that its code
//! implements, and all that the code calls.

pub mod census;
pub mod channel;
pub mod check;
pub mod compiled;
pub mod field;
pub mod info;
pub mod kernel;
pub mod kinds;
pub mod limits;
pub mod products;
pub mod program;
pub mod setup;
pub mod tables;
