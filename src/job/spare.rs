//! The names that a shard moves to if, while it runs, its own turn out to hold finished work.

use std::sync::OnceLock;

use super::finished::Identity;
use super::request::Request;
use crate::error::JobError;
use crate::files::file::{say, standard_stream};
use crate::results::record::Failure;
use crate::text::shell;

/// Where a job's part, checkpoint and report go.
pub(super) struct Names<'a> {
    asked: &'a Request,
    identity: Identity<'a>,
    /// The same request with spare names, and why they were needed.
    spare: OnceLock<(Request, JobError)>,
}

impl<'a> Names<'a> {
    pub fn new(asked: &'a Request, identity: Identity<'a>) -> Self {
        Self { asked, identity, spare: OnceLock::new() }
    }

    /// The request with the names that are in use.
    pub fn current(&self) -> &Request {
        self.spare.get().map_or(self.asked, |(request, _)| request)
    }

    /// The request with names that can be written now. Call it just before each write.
    pub fn checked(&self, failures: &[Failure]) -> &Request {
        if self.identity.plan.shard.is_some()
            && self.spare.get().is_none()
            && let Err(reason) = self.identity.check_again(self.asked, failures)
        {
            self.spare.get_or_init(|| (with_spare_names(self.asked), reason));
        }
        self.current()
    }

    /// Why spare names were needed, if they were.
    pub fn into_reason(self) -> Option<JobError> {
        self.spare.into_inner().map(|(_, reason)| reason)
    }
}

/// The ending comes last, so that a pattern such as `job.*.part` does not match a spare part.
fn with_spare_names(asked: &Request) -> Request {
    let ending = format!(".spare-{:08x}", crate::files::random_word() as u32);
    let mut request = asked.clone();
    let (outputs, mut flags) = (&mut request.outputs, Vec::new());
    for (flag, path) in [
        ("--out", &mut outputs.out),
        ("--checkpoint", &mut request.checkpoint),
        ("--report", &mut outputs.report),
    ] {
        let Some(path) = path else { continue };
        // A report may go to a stream or a device, where it replaces nothing.
        if !path.exists() || (path.is_file() && standard_stream(path).is_none()) {
            path.as_mut_os_string().push(&ending);
            flags.push(shell::flag(flag, path));
        }
    }
    say(format!("warning: to keep finished work, this shard goes on with {}", flags.join(" ")));
    request
}
