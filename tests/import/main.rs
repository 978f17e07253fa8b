//! SBML and BioNetGen files: what they are read as, how they run, and what is refused.

mod command;
mod events;
mod files;
mod laws;
mod limits;
mod net;
mod refusals;
mod sbml;
mod support;
mod values;
