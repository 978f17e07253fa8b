//! The procedural macro behind `bioscape!`.
