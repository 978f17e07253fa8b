//! Finding the laws whose bounds no longer hold, and giving them new ones in turn.

use super::own::OwnLaws;
use super::users::{LawUsers, Rated};
use super::{LawCode, Laws};
use crate::base::ids::LawId;
use crate::model::check::Fault;
use crate::model::info::LawUser;
use crate::rates::Scene;

pub(crate) struct Renewal<'a> {
    pub laws: &'a mut Laws,
    pub own: &'a mut OwnLaws,
    pub users: &'a LawUsers,
}

impl Renewal<'_> {
    /// Marks the laws whose windows or ranges have run out, and the dormant ones that are now offered.
    pub fn begin(self, now: f64, scene: &Scene<'_>) {
        self.laws.find_stale(&scene.census(now));
        for place in 0..self.laws.dormant_channels.len() {
            let law = self.laws.dormant_channels[place];
            if self.users.offered_channel(law, scene).is_some() {
                self.laws.mark_stale(law);
            }
        }
    }

    /// A marked law that is shared, with its new bound. Those that are a kind's own are passed on to its entities.
    pub fn next(
        self,
        now: f64,
        code: &dyn LawCode,
        scene: &Scene<'_>,
    ) -> Result<Option<(LawId, f64)>, Fault> {
        let (info, counts) = (scene.info, scene.census(now));
        while let Some(law) = self.laws.take_stale(info, &counts) {
            if let &[LawUser::Own(kind)] = info.laws[law.index()].users {
                self.own.mark_stale(kind, scene);
                continue;
            }
            let bound = self.laws.renew(law, info, code, &counts);
            if self.laws.dormant_channels.contains(&law)
                && let Some(channel) = self.users.offered_channel(law, scene)
            {
                return Err(Rated::Channel(channel).fault(code.value(law, &counts), info));
            }
            return Ok(Some((law, bound)));
        }
        Ok(None)
    }
}
