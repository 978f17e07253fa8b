//! The worked examples of `docs/numbers.md`: the page's figures follow from closed forms, and its
//! models reach them.

use std::f64::consts::PI;

use crate::desk::Desk;
use crate::page::Page;

#[test]
fn the_worked_examples_hold() {
    let page = Page::read("docs/numbers.md");
    let desk = Desk::after(&page);
    let states = |text: String| assert!(page.text.contains(&text), "the page lacks `{text}`");

    // The Maxwell distribution up to √3 standard deviations, by the midpoint rule.
    let width = 3_f64.sqrt() / 1000.0;
    let density = |r: f64| (2.0 / PI).sqrt() * r * r * (-r * r / 2.0).exp();
    let near: f64 = (0..1000).map(|i| width * density((f64::from(i) + 0.5) * width)).sum();
    states(format!("a step of {:.2}", 60_f64.sqrt()));
    states(format!("{:.1}%", 100.0 * near));
    let error = (near * (1.0 - near) / 20_000.0).sqrt();
    let found = desk.column("spread.csv", "near")[1];
    assert!((found - near).abs() < 4.5 * error, "{found}");

    let k = 1e7 / 6.022e8;
    let rate = k / (4.0 / 3.0 * PI * (0.056_f64.powi(3) - 0.006_f64.powi(3)));
    let left = |k: f64| 100.0 / (1.0 + 100.0 * k * 0.6);
    states(format!("k = {k:.4}"));
    states(format!("the rate is {rate:.1}"));
    states(format!("{:.1} after 0.6 s", left(k)));
    let means = desk.column("binding.csv", "A-mean");
    for (tick, found) in [(0.001, means[1]), (0.01, means[3]), (0.05, means[5])] {
        let x = rate * tick;
        let factor = (1.0 - (-x).exp()) / x;
        let wanted = left(k * factor);
        states(format!("| {tick} | {x:.2} | {factor:.2} | {wanted:.1} |"));
        // The mean of 400 runs has a standard error of 0.2.
        assert!((found - wanted).abs() < 0.9, "tick {tick}: {found}, not {wanted}");
    }
}
