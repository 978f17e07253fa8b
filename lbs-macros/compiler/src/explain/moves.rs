//! How far an entity moves, and by which path.

use super::{Explainer, Fact, Topic, known, rounded};
use crate::analysis::outcome::{Effects, Outcome, Reason};
use crate::analysis::{Kind, Motion, Planned};
use crate::program::Prefix;
use crate::reads::Reads;
use crate::walk;

impl<'a> Explainer<'a> {
    /// The diffusion coefficient and the jump of a kind that moves.
    pub(super) fn motion(&self, kind: &Kind<'a>) -> Vec<Fact> {
        let Some(geometry) =
            self.geometry(kind.id).filter(|_| !matches!(kind.motion, Motion::Still))
        else {
            return Vec::new();
        };
        let step = self.number_or(geometry.step.as_ref(), 0.0);
        let jump = step.zip(self.tick).map(|(step, tick)| step * tick.sqrt());
        let thickness = self
            .shape(geometry)
            .map(|shape| shape.half.min_element() + shape.radius)
            .filter(|&half| half > 0.0);
        let share = jump.zip(thickness).map(|(jump, half)| {
            format!(", which is {} times its width", rounded(0.5 * jump / half))
        });
        let scale = if self.has_factors { " at scale 1" } else { "" };
        let moves = kind.branches.iter().filter(|it| matches!(it.branch.prefix, Prefix::Move));
        let mut effects =
            moves.flat_map(|it| walk::instances(&it.branch.continuation)).map(Effects::of);
        let besides = if effects.any(|it| it.displaces || it.translates) {
            ", besides what the location after `mov` adds"
        } else {
            ""
        };
        vec![
            Topic::Diffusion
                .is(format!("{}{scale}{besides}", known(step.map(|step| step * step / 6.0)))),
            Topic::Jump.is(format!("{}{scale}{}", known(jump), share.unwrap_or_default())),
        ]
    }

    pub(super) fn move_facts(&self, kind: &Kind<'a>, planned: &Planned<'a>) -> Vec<Fact> {
        let moves =
            kind.branches.iter().filter(|it| matches!(it.branch.prefix, Prefix::Move)).count();
        let (owner, mut causes, mut can_stay) = (kind.owner(self.program), Vec::new(), false);
        owner.outcome(&planned.branch.continuation).visit(&mut |outcome| match *outcome {
            Outcome::Itself(_) => can_stay = true,
            Outcome::Other(reason, span) => causes.push(format!(
                "{} {}",
                span.map_or("it".into(), |span| self.cite(span)),
                describe(reason)
            )),
            Outcome::If(..) => {}
        });
        let path = match kind.motion {
            Motion::Plain => "in batches",
            Motion::Kernel(_) if causes.is_empty() => "in batches, by a generated kernel",
            Motion::Kernel(_) if can_stay => {
                "in batches, by a generated kernel, but one by one for the outcomes below"
            }
            _ => "one by one",
        };
        for expr in owner.checked_news() {
            let reasons = [
                (owner.reads_channel(expr), Reason::UsesChannel),
                (Reads::of(expr).draws, Reason::Draws),
            ];
            let reasons = reasons.into_iter().filter(|it| it.0);
            causes.extend(
                reasons.map(|(_, reason)| format!("{} {}", self.cite(expr.span), describe(reason))),
            );
        }
        causes.dedup();
        let facts = [Topic::Chance.is(rounded(1.0 / moves as f64)), Topic::Path.is(path)];
        facts.into_iter().chain(causes.into_iter().map(|cause| Topic::Slower.is(cause))).collect()
    }
}

fn describe(reason: Reason) -> &'static str {
    match reason {
        Reason::Ends => "ends the entity",
        Reason::Multiplies => "makes more instances than one",
        Reason::ChangesKind => "is of another kind",
        Reason::MakesChannel => "makes a channel",
        Reason::UsesChannel => "compares or replaces a channel",
        Reason::SeeksPlace => "seeks a place with `glue` or `any`",
        Reason::Draws => "calls a random function",
        Reason::UsesName => "is a name for a process",
    }
}
