//! The recipes of `docs/reactions.md`: the page's figures follow from closed forms, and its models
//! reach them.

use crate::desk::Desk;
use crate::page::Page;

#[test]
fn the_recipes_hold() {
    let page = Page::read("docs/reactions.md");
    let desk = Desk::after(&page);
    let states = |text: String| assert!(page.text.contains(&text), "the page lacks `{text}`");
    let last = |file: &str, heading: &str| *desk.column(file, heading).last().unwrap();
    let has_mean = |file: &str, name: &str, mean: f64, variance: f64, runs: f64| {
        let found = last(file, &format!("{name}-mean"));
        assert!((found - mean).abs() < 4.5 * (variance / runs).sqrt(), "{file}: {found}");
    };

    // A chain of births and deaths is in detailed balance.
    let weights = (0..200).map(f64::from).scan(1.0, |weight, n| {
        let here = *weight;
        *weight *= 50.0 / (1.0 + (n / 20.0).powi(2)) / (n + 1.0);
        Some((n, here))
    });
    let moment = |power| weights.clone().map(|(n, weight)| n.powi(power) * weight).sum::<f64>();
    let mean = moment(1) / moment(0);
    let variance = moment(2) / moment(0) - mean * mean;
    states(format!("a mean of {mean:.1}, with a standard deviation of {:.1}", variance.sqrt()));
    states(format!("a standard deviation of {:.1}", mean.sqrt()));
    has_mean("repressor.csv", "Protein", mean, variance, 4000.0);
    assert!((last("repressor.csv", "Protein-sd") - variance.sqrt()).abs() < 0.17);

    // Each dose leaves a binomial number, whose variance is below its mean.
    let peak: f64 = (0..=48).map(|hours| 100.0 * 0.5_f64.powf(f64::from(hours) / 3.0)).sum();
    states(format!("rises to {peak:.0}"));
    has_mean("doses.csv", "Drug", peak, peak, 400.0);

    let bound = 0.5 / (0.5 + 1.0);
    states(format!("has a mean of {:.0}", 300.0 * bound));
    has_mean("pool.csv", "Bound", 300.0 * bound, 300.0 * bound * (1.0 - bound), 400.0);
    assert_eq!((last("pool.csv", "Ligand-mean"), last("pool.csv", "Ligand-sd")), (500.0, 0.0));

    // With n cells, the wait for the next is exponential with the mean 1/n.
    let waits = |power| (1..50).map(|n| f64::from(n).powi(power)).sum::<f64>();
    states(format!("which is {:.2}", waits(-1)));
    has_mean("passage.csv", "passage", waits(-1), waits(-2), 4000.0);
    assert_eq!(last("passage.csv", "Reached-mean"), 1.0);
}

#[test]
fn the_other_schedules_are_models() {
    let (page, desk) = (Page::read("docs/reactions.md"), Desk::new());
    let rows = page.text.lines().skip_while(|line| !line.starts_with("| Schedule")).skip(2);
    let schedules: Vec<_> = rows.map_while(|row| row.split('`').nth(1)).collect();
    assert_eq!(schedules.len(), 3);
    for schedule in schedules {
        let model = format!("val dose = 100 species Drug = dose {schedule}");
        let (is_ok, output) =
            desk.shell(&format!("echo '{model}' > m.lbs && bioscape check --deny-warnings m.lbs"));
        assert!(is_ok, "{output}");
    }
}
