//! Models in files, and what comes before a model.
#![deny(deprecated)]

use bioscape::bioscape;

bioscape! { mod decay = "models/decya.lbs"; }
bioscape! { mod folder = "models"; }
bioscape! { mod unset = env!("BIOSCAPE_NO_SUCH_VARIABLE"); }
bioscape! { mod binary = "models/paper.pdf"; }
bioscape! { mod pasted = "models/pasted.lbs"; }
bioscape! { mod unclosed = "models/unclosed.lbs"; }
bioscape! { mod doubtful = "models/doubtful.lbs"; }

bioscape! { mod empty; }
bioscape! { let A() = idle }
bioscape! { mod no_semicolon let A() = idle }
bioscape! { mod no_path = 3; }
bioscape! { mod both = "models/doubtful.lbs"; run A() }

fn main() {}
