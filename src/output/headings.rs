//! The table's header, in which every column has a heading of its own.

use std::collections::{HashMap, HashSet};

use super::csv;

/// A name, and the columns that it heads: one for each suffix.
struct Claim<'a> {
    name: &'a str,
    suffixes: &'a [&'a str],
    /// What is added to the name first if it is taken.
    mark: &'a str,
}

impl Claim<'_> {
    /// The headings that `name` gives, as a reader of the table sees them.
    fn headings(&self, name: &str) -> Vec<String> {
        self.suffixes.iter().map(|suffix| csv::inert(&format!("{name}{suffix}")).into()).collect()
    }
}

/// The headings from left to right: the `swept` names, the table's `own`, and the model's `labels`
/// with each of the `suffixes` in turn.
///
/// Of names that would give the same heading, the table's own keeps it, or else the first label. A
/// swept name then gets `-swept`, and one that is still taken gets `-2`, `-3` and so on.
pub(super) fn headings(
    swept: &[&str],
    own: &[&str],
    labels: &[String],
    suffixes: &[&str],
) -> Vec<String> {
    let mut claims: Vec<_> =
        own.iter().map(|name| Claim { name, suffixes: &[""], mark: "" }).collect();
    claims.extend(labels.iter().map(|name| Claim { name, suffixes, mark: "" }));
    claims.extend(swept.iter().map(|name| Claim { name, suffixes: &[""], mark: "-swept" }));
    let granted = grant(&claims);
    let (own, rest) = granted.split_at(own.len());
    let (labels, swept) = rest.split_at(labels.len());
    let columns = (0..suffixes.len()).flat_map(|at| labels.iter().map(move |label| &label[at]));
    swept.iter().chain(own).flatten().chain(columns).cloned().collect()
}

/// The headings of each claim. Earlier claims come first, but none takes a later one's own name.
fn grant(claims: &[Claim<'_>]) -> Vec<Vec<String>> {
    let mut taken = HashSet::new();
    let mut take = |headings: Vec<String>| {
        let free = !headings.iter().any(|heading| taken.contains(heading));
        free.then_some(headings).inspect(|headings| taken.extend(headings.iter().cloned()))
    };
    let kept: Vec<_> = claims.iter().map(|claim| take(claim.headings(claim.name))).collect();
    let mut numbers = HashMap::new();
    let mut rename = |claim: &Claim<'_>| {
        let marked = format!("{}{}", claim.name, claim.mark);
        let number = numbers.entry(marked.clone()).or_insert(0_u64);
        loop {
            *number += 1;
            let name = if *number == 1 { marked.clone() } else { format!("{marked}-{number}") };
            if let Some(headings) = take(claim.headings(&name)) {
                return headings;
            }
        }
    };
    claims.iter().zip(kept).map(|(claim, kept)| kept.unwrap_or_else(|| rename(claim))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(swept: &[&str], own: &[&str], labels: &[&str], suffixes: &[&str]) -> String {
        let labels: Vec<_> = labels.iter().map(|&label| label.to_owned()).collect();
        headings(swept, own, &labels, suffixes).join(",")
    }

    #[test]
    fn only_names_that_clash_are_changed() {
        let plain = |swept, labels| header(swept, &["time"], labels, &[""]);
        assert_eq!(plain(&["A", "run"], &["A", "B"]), "A-swept,run,time,A,B");
        assert_eq!(plain(&["time"], &["time"]), "time-swept,time,time-2");
        assert_eq!(plain(&[], &["A", "A", "A-2", "A"]), "time,A,A-3,A-2,A-4");
        assert_eq!(plain(&["A"], &["A", "A-swept"]), "A-swept-2,time,A,A-swept");
        assert_eq!(plain(&[], &["=x", "'=x"]), "time,'=x,'=x-2");
        assert_eq!(header(&["run"], &["run", "time"], &["run"], &[""]), "run-swept,run,time,run-2");
    }

    #[test]
    fn a_mean_and_its_deviation_keep_one_name() {
        let summary = |swept, labels| header(swept, &["time"], labels, &["-mean", "-sd"]);
        assert_eq!(summary(&["A"], &["A", "time"]), "A,time,A-mean,time-mean,A-sd,time-sd");
        assert_eq!(summary(&[], &["A", "A"]), "time,A-mean,A-2-mean,A-sd,A-2-sd");
        assert_eq!(summary(&[], &["", "'"]), "time,'-mean,'-2-mean,'-sd,'-2-sd");
    }
}
