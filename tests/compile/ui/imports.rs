//! Files of other tools.
#![deny(deprecated)]

use bioscape::bioscape;

bioscape! { mod faulty = "models/faulty.net"; }
bioscape! { mod unscaled = "models/doubtful.xml"; }
bioscape! { mod doubtful = "models/doubtful.xml", scale = 2.5e2; }
bioscape! { mod no_entities = "models/doubtful.xml", scale = 0; }
bioscape! { mod misspelt = "models/doubtful.xml", size = 10; }
bioscape! { mod not_imported = "models/doubtful.lbs", scale = 10; }

fn main() {}
