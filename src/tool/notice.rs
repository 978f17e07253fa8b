//! What the user is told during a build.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::model::ModelFile;
use crate::files::file::say;

pub(super) struct Notice {
    quiet: bool,
    start: Instant,
    /// On a terminal, shows the crate that cargo is at.
    spinner: Option<ProgressBar>,
}

impl Notice {
    /// `first` tells that the runtime has to be compiled too.
    pub fn new(model: &ModelFile, first: bool, quiet: bool) -> Self {
        if !quiet {
            let also = "; the first time, the runtime too, which takes a minute on two cores";
            say(format!("compiling {}{}", model.source.path(), if first { also } else { "" }));
        }
        let spinner = (!quiet && io::stderr().is_terminal()).then(ProgressBar::new_spinner);
        spinner.iter().for_each(|one| one.enable_steady_tick(Duration::from_millis(120)));
        Self { quiet, start: Instant::now(), spinner }
    }

    pub fn follow(&self, line: &str) {
        let words: Vec<_> = line.split(' ').take(2).collect();
        if let (Some(spinner), ["Compiling" | "Downloaded" | "Updating", _]) =
            (&self.spinner, &words[..])
        {
            spinner.set_message(words.join(" ").to_lowercase());
        }
    }

    pub fn done(self) {
        let (quiet, seconds) = (self.quiet, self.start.elapsed().as_secs_f64());
        drop(self);
        if !quiet {
            say(format!("compiled in {seconds:.1} s"));
        }
    }
}

impl Drop for Notice {
    fn drop(&mut self) {
        self.spinner.iter().for_each(ProgressBar::finish_and_clear);
    }
}
