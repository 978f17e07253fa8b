//! Weighted choice by composition and rejection, whose cost does not grow with the number of items.
//!
//! Items whose weights lie between the same two powers of two share a group, and count as much as
//! the heaviest. A choice takes a group in proportion to that, and a uniform member of it. It then
//! accepts the member in proportion to its true weight, which is more than half of the time.

use super::audit::ensure;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Member {
    pub item: u32,
    pub weight: f64,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Group {
    /// No member has been heavier since the group was last empty.
    pub bound: f64,
    pub members: Vec<Member>,
}

impl Group {
    #[inline(always)]
    fn weight(&self) -> f64 {
        if self.members.is_empty() { 0.0 } else { self.bound * self.members.len() as i64 as f64 }
    }
}

/// Where an item with a weight above 0 is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Place {
    group: u32,
    member: u32,
}

impl Place {
    const NONE: Self = Self { group: u32::MAX, member: 0 };
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct WeightGroups {
    /// One that is empty may be taken over by other weights, so there are seldom more than a few.
    groups: Vec<Group>,
    /// For each item.
    places: Vec<Place>,
    total: f64,
}

impl WeightGroups {
    /// The sum of the bounds of all items. It is added up afresh at each change.
    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.total
    }

    pub fn get(&self, item: usize) -> f64 {
        let place = self.places.get(item).filter(|&&place| place != Place::NONE);
        place.map_or(0.0, |place| {
            self.groups[place.group as usize].members[place.member as usize].weight
        })
    }

    #[inline]
    pub fn set(&mut self, item: usize, weight: f64) {
        match self.places.get(item).filter(|&&place| place != Place::NONE) {
            Some(&place) => self.remove(place),
            None if weight == 0.0 => return,
            None => {}
        }
        if weight > 0.0 {
            self.insert(Member { item: item as u32, weight });
        }
        self.total = self.add_up();
    }

    #[inline(always)]
    fn add_up(&self) -> f64 {
        self.groups.iter().fold(0.0, |total, group| total + group.weight())
    }

    #[inline(always)]
    fn remove(&mut self, place: Place) {
        let members = &mut self.groups[place.group as usize].members;
        self.places[members.swap_remove(place.member as usize).item as usize] = Place::NONE;
        if let Some(moved) = members.get(place.member as usize) {
            self.places[moved.item as usize] = place;
        }
    }

    #[inline(always)]
    fn insert(&mut self, member: Member) {
        let is_alike = |group: &Group| exponent(group.bound) == exponent(member.weight);
        let number = self.groups.iter().position(is_alike).unwrap_or_else(|| self.empty_group());
        let group = &mut self.groups[number];
        if group.members.is_empty() || member.weight > group.bound {
            group.bound = member.weight;
        }
        if self.places.len() <= member.item as usize {
            self.places.resize(member.item as usize + 1, Place::NONE);
        }
        self.places[member.item as usize] =
            Place { group: number as u32, member: group.members.len() as u32 };
        group.members.push(member);
    }

    #[cold]
    fn empty_group(&mut self) -> usize {
        self.groups.iter().position(|group| group.members.is_empty()).unwrap_or_else(|| {
            self.groups.push(Group::default());
            self.groups.len() - 1
        })
    }

    /// A group in proportion to its share of the total, given a uniform number and a total above 0.
    #[inline]
    pub fn pick(&self, uniform: f64) -> &Group {
        let (mut rest, mut picked) = (uniform * self.total, 0);
        for (number, group) in self.groups.iter().enumerate() {
            // Rounding can carry the target past the end.
            if rest >= 0.0 && !group.members.is_empty() {
                picked = number;
            }
            rest -= group.weight();
        }
        &self.groups[picked]
    }

    /// Checks every place, every bound and the total.
    pub fn audit(&self) -> Result<(), String> {
        let mut places = vec![Place::NONE; self.places.len()];
        for (Group { bound, members }, group) in self.groups.iter().zip(0..) {
            for (&Member { item, weight }, member) in members.iter().zip(0..) {
                ensure!(
                    weight <= *bound && exponent(weight) == exponent(*bound),
                    "{weight} is in the group of {bound}"
                );
                ensure!(places[item as usize] == Place::NONE, "an item has two weights");
                places[item as usize] = Place { group, member };
            }
        }
        ensure!(
            places == self.places && self.total == self.add_up(),
            "the groups of weights are wrong"
        );
        Ok(())
    }
}

#[inline(always)]
fn exponent(weight: f64) -> u64 {
    weight.to_bits() >> (f64::MANTISSA_DIGITS - 1)
}

#[cfg(test)]
mod tests {
    use super::WeightGroups;
    use crate::base::random::Stream;

    #[test]
    fn each_item_is_accepted_in_proportion_to_its_weight() {
        const DRAWS: u32 = 400_000;
        let (mut groups, mut stream) = (WeightGroups::default(), Stream::new(1));
        let weights: Vec<f64> = (0..40).map(|item| f64::from(item % 11)).collect();
        for (item, &weight) in weights.iter().enumerate() {
            groups.set(item, 1e12 / (item + 1) as f64);
            groups.set(item, weight);
        }
        groups.audit().unwrap();
        let mut accepted = vec![0.0; weights.len()];
        for _ in 0..DRAWS {
            let group = groups.pick(stream.uniform());
            let member = group.members[stream.below(group.members.len() as u64) as usize];
            accepted[member.item as usize] +=
                member.weight / group.bound * groups.total() / f64::from(DRAWS);
        }
        for (accepted, weight) in accepted.iter().zip(&weights) {
            assert!((accepted - weight).abs() <= 0.09 * weight, "{accepted} for {weight}");
        }
        // Rounding past the end must not lead to a group that is empty.
        (0..weights.len()).filter(|&item| item != 4).for_each(|item| groups.set(item, 0.0));
        assert!([0.0, 1.0].iter().all(|&uniform| groups.pick(uniform).members.len() == 1));
        groups.set(4, 0.0);
        assert_eq!(groups.total(), 0.0);
    }
}
